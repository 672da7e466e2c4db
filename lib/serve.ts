import { onSignal } from '../bindings/loop.ts';
import type { Options } from './command-line.ts';
import { loadConfig } from './config/config.ts';
import { log } from './log.ts';
import { Runtime } from './runtime.ts';

/** Runs the server until a signal stops it. Throws if it cannot start. */
export async function serve(options: Options): Promise<void> {
  const signalled = new Promise<string>((resolve) => {
    for (const signal of ['SIGTERM', 'SIGINT', 'SIGQUIT', 'SIGHUP'] as const) {
      onSignal(signal, () => resolve(signal));
    }
  });

  const config = await loadConfig(options.config);
  const runtime = new Runtime(config);
  onSignal('SIGUSR1', () => runtime.logState());
  try {
    const { url, activated } = await runtime.start();
    log.info(`listening on ${url} (HTTP POST and WebSocket)`);
    log.info(`listening on ${config.socket}`);
    activated.then(() => log.info('ready'));
    log.info(`stopping on ${await signalled}`);
  } finally {
    await runtime.stop();
  }
}
