import { currentProcess } from '../../bindings/process.ts';
import { Client } from '../client/client.ts';
import { CallError } from '../client/errors.ts';
import type { PluginRecord } from '../client/plugin-record.ts';
import { callsignOf, type Declarations, memberOf } from '../schema/open-rpc.ts';
import { type Invocation, suggestion } from './arguments.ts';
import { platformFor } from './channels.ts';
import { findServer } from './find-server.ts';

/** A command's connection to a server, which may be Thunder. */
export class Session {
  readonly client: Client;
  readonly invocation: Invocation;
  /** Fails when the connection does. */
  readonly lost: Promise<never>;
  changed = (_isConnected: boolean, _cause: string) => {};

  constructor(address: string, invocation: Invocation, reconnect: boolean) {
    const { token = currentProcess.variable('THUNDERLET_TOKEN'), timeoutMs } = invocation;
    let fail: (error: Error) => void;
    this.lost = new Promise((_, reject) => {
      fail = reject;
    });
    this.lost.catch(() => undefined);
    const onConnection = (isConnected: boolean, cause = '') => {
      if (!isConnected) {
        fail(new CallError('ERROR_CONNECTION_CLOSED', cause));
      }
      this.changed(isConnected, cause);
    };
    this.invocation = invocation;
    this.client = new Client(platformFor(address, token), { timeoutMs, reconnect, onConnection });
  }

  static async open(invocation: Invocation, reconnect: boolean): Promise<Session> {
    return new Session(await findServer(invocation), invocation, reconnect);
  }

  /** The records of all plugins, or of one. */
  async plugins(index?: string): Promise<PluginRecord[]> {
    return [
      await this.client.call('Controller.1.status', undefined, { index }),
    ].flat() as PluginRecord[];
  }

  /**
   * A plugin's declarations, or undefined if the server lacks `rpc.discover` or rejects the call.
   */
  declarations(callsign: string): Promise<Declarations | undefined> {
    return (this.client.call('rpc.discover', { callsign }) as Promise<Declarations>).catch(
      (error) => {
        if (error.code === undefined) {
          throw error;
        }
        return undefined;
      },
    );
  }

  /** Adds the nearest name to an error that a typo may have caused. */
  async explain(error: unknown, callsign: string, designator?: string): Promise<never> {
    if (error instanceof CallError && error.code !== undefined) {
      const callsigns = (await this.plugins().catch(() => [])).map((plugin) => plugin.callsign);
      if (!callsigns.includes(callsign)) {
        error.message += suggestion(callsign, callsigns);
      } else if (designator && error.name === 'ERROR_UNKNOWN_METHOD') {
        const names = (await this.declarations(callsignOf(designator)))?.methods.map(({ name }) =>
          memberOf(name),
        );
        error.message += suggestion(memberOf(designator), names ?? []);
      }
    }
    throw error;
  }
}
