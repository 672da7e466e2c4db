import { loadConfig } from './config/config.ts';
import { leavePlugin } from './lifecycle/watchdog.ts';
import { Runtime } from './runtime.ts';

/** A server that `start` has started in this process. */
export interface Server {
  /** The TCP port, which the system has picked if the configuration says 0. */
  readonly port: number;
  /** The URL of JSON-RPC, over HTTP or a WebSocket. */
  readonly url: string;
  /** The path of the Unix socket. */
  readonly socket: string;
  /** Lets the plugins finish their work, and closes all that was opened. */
  stop(): Promise<void>;
}

/**
 * Starts a server in this process, and resolves when its plugins have started. `configuration` is
 * the path of a main file, or what that would hold.
 */
export async function start(configuration?: string | object): Promise<Server> {
  const config = await loadConfig(configuration);
  const runtime = new Runtime(config);
  let stopped: Promise<void> | undefined;
  const stop = () => {
    stopped ??= runtime.stop();
    return stopped;
  };
  try {
    const { port, url, activated } = await runtime.start();
    await activated;
    // The code that runs next is the embedding program's, even in a file that a plugin imports too.
    leavePlugin();
    return { port, url, socket: config.socket, stop };
  } catch (error) {
    await stop();
    throw error;
  }
}
