import { onSignal } from '../../bindings/loop.ts';
import { log } from '../base/log.ts';
import { loadConfig } from './config/config.ts';
import { Runtime } from './runtime.ts';
import { SystemdNotifier } from './systemd.ts';

/** Runs the server until a signal stops it. Throws if it cannot start. */
export async function serve(configPath: string | undefined): Promise<void> {
  const signalled = new Promise<string>((resolve) => {
    for (const signal of ['SIGTERM', 'SIGINT', 'SIGQUIT', 'SIGHUP'] as const) {
      onSignal(signal, () => resolve(signal));
    }
  });

  const systemd = new SystemdNotifier();
  const config = await loadConfig(configPath);
  const runtime = new Runtime(config);
  onSignal('SIGUSR1', () => runtime.logState());
  try {
    const { url, activated } = await runtime.start(systemd.sockets);
    log.info(`listening on ${url} (HTTP POST and WebSocket)`);
    log.info(`listening on ${config.socket}`);
    activated.then(() => {
      systemd.notify('READY=1');
      log.info('ready');
    });
    log.info(`stopping on ${await signalled}`);
    systemd.notify('STOPPING=1');
  } finally {
    await runtime.stop();
  }
}
