import { spawn } from 'node:child_process';
import { once } from 'node:events';
import { join } from 'node:path';
import { createInterface } from 'node:readline';

/** The server's process. Its log is shown, and tells where it listens. */
export class Server {
  /** Empty until the server listens. */
  socket = '';
  /** Empty until the server listens. */
  url = '';
  foundPortInUse = false;
  isStopping = false;
  #stopSignal = '';
  #child;
  #lines;
  /** @type {string[]} */
  #startUpLog = [];

  /**
   * @param {string} build The folder of the executable.
   * @param {string[]} parameters
   */
  constructor(build, parameters) {
    this.build = build;
    // With https_proxy set, the request to the back office would otherwise leave the machine.
    const direct = process.env.no_proxy ?? process.env.NO_PROXY;
    const noProxy = direct === '*' ? direct : [direct, '127.0.0.1'].filter(Boolean).join(',');
    this.#child = spawn(join(build, 'thunderlet'), parameters, {
      stdio: ['ignore', 'inherit', 'pipe'],
      env: { ...process.env, no_proxy: noProxy },
    });
    this.#lines = createInterface({ input: this.#child.stderr });
    this.#lines.on('line', (line) => this.#read(line));
    /** @type {Promise<number>} The exit status. */
    this.exited = once(this.#child, 'close').then(([status, signal]) => {
      // Ctrl-C reaches the server twice, and may do so while it has no handler for the signal.
      const hasCrashed = signal !== null && signal !== this.#stopSignal;
      if (hasCrashed) {
        console.error(`The server was ended by ${signal}.`);
      }
      this.isStopping = true;
      return status ?? Number(hasCrashed);
    });
  }

  /** @param {NodeJS.Signals} signal */
  stop(signal) {
    this.isStopping = true;
    this.#stopSignal = signal;
    this.#child.kill(signal);
  }

  /**
   * Calls the handler for each line that matches, those of the start-up included.
   * @param {RegExp} pattern
   * @param {(match: RegExpExecArray) => void} handler
   */
  onLogged(pattern, handler) {
    /** @param {string} line */
    const test = (line) => {
      const match = pattern.exec(line);
      if (match) {
        handler(match);
      }
    };
    this.#startUpLog.forEach(test);
    this.#lines.on('line', test);
  }

  /** @param {RegExp} pattern */
  logged(pattern) {
    return new Promise((resolve) => this.onLogged(pattern, resolve));
  }

  /** @param {string} line */
  #read(line) {
    console.log(line);
    if (this.#startUpLog.at(-1) !== 'info: ready') {
      this.#startUpLog.push(line);
    }
    this.url ||= /^info: listening on (http\S+)/.exec(line)?.[1] ?? '';
    this.socket ||= /^info: listening on (\/.*)/.exec(line)?.[1] ?? '';
    this.foundPortInUse ||= / port \d+: Address (already )?in use/i.test(line);
  }
}
