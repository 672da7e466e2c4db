import { onSignal } from '../../bindings/loop.ts';
import type { Options } from '../cli/server-options.ts';
import { loadConfig } from './config/config.ts';
import { log } from '../base/log.ts';
import { Runtime } from './runtime.ts';
import { Supervisor } from './systemd.ts';

/** Runs the server until a signal stops it. Throws if it cannot start. */
export async function serve(options: Options): Promise<void> {
  const signalled = new Promise<string>((resolve) => {
    for (const signal of ['SIGTERM', 'SIGINT', 'SIGQUIT', 'SIGHUP'] as const) {
      onSignal(signal, () => resolve(signal));
    }
  });

  const supervisor = new Supervisor();
  const config = await loadConfig(options.config);
  const runtime = new Runtime(config);
  onSignal('SIGUSR1', () => runtime.logState());
  try {
    const { url, activated } = await runtime.start(supervisor.sockets);
    log.info(`listening on ${url} (HTTP POST and WebSocket)`);
    log.info(`listening on ${config.socket}`);
    activated.then(() => {
      supervisor.notify('READY=1');
      log.info('ready');
    });
    log.info(`stopping on ${await signalled}`);
    supervisor.notify('STOPPING=1');
  } finally {
    await runtime.stop();
  }
}
