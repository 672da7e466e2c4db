// Turns the lines of a tuner daemon, such as "signal 87", into events, and polls its HTTP status.

import { Backoff, boolean, errorMessage, event, integer, Plugin, string } from 'thunderlet';

const settings = { socket: string(), statusurl: string(), pollms: integer({ min: 10 }) };

export default class Tuner extends Plugin<typeof settings> {
  static override readonly settings = settings;

  readonly #backoff = new Backoff({ initialMs: 100, maxMs: 30_000, jitter: [0.5, 1] });
  #status: string | undefined;

  readonly connectionchanged = event('Sent when the daemon comes or goes.', {
    connected: boolean(),
  });
  readonly signalchanged = event('Sent when the signal changes.', { strength: integer() });
  readonly statuschanged = event('Sent when the polled status changes.', { status: string() });

  override onActivate(): void {
    // Neither is awaited, so the plugin activates even while the daemon is down.
    this.#follow();
    this.#poll();
  }

  /** Deactivation closes the socket and cancels the timer, which ends the repetition. */
  async #follow(): Promise<void> {
    try {
      await this.#relayEvents();
    } catch (error) {
      this.context.log.warning(errorMessage(error));
    }
    this.context.after(this.#backoff.next(), () => this.#follow());
  }

  async #relayEvents(): Promise<void> {
    const socket = await this.context.connect({ path: this.settings.socket });
    this.connectionchanged.emit({ connected: true });
    try {
      await socket.write('subscribe\n');
      for await (const line of socket.lines()) {
        // Only a line shows that the daemon works: one that crashes also accepts connections.
        this.#backoff.reset();
        const strength = /^signal (\d+)$/.exec(line)?.[1];
        if (strength !== undefined) {
          this.signalchanged.emit({ strength: Number(strength) });
        }
      }
    } finally {
      socket.close();
      this.connectionchanged.emit({ connected: false });
    }
  }

  async #poll(): Promise<void> {
    try {
      const response = await fetch(this.settings.statusurl, { signal: AbortSignal.timeout(5000) });
      const status = (await response.text()).trim();
      if (!response.ok) {
        throw new Error(`HTTP ${response.status}`);
      }
      if (status !== this.#status) {
        this.#status = status;
        this.statuschanged.emit({ status });
      }
    } catch (error) {
      this.context.log.warning(`cannot poll the status: ${errorMessage(error)}`);
    }
    this.context.after(this.settings.pollms, () => this.#poll());
  }
}
