// Starts the real executables, each in a folder of its own.

import { spawn, spawnSync } from 'node:child_process';
import { randomUUID } from 'node:crypto';
import { once } from 'node:events';
import {
  closeSync,
  mkdirSync,
  mkdtempSync,
  openSync,
  readdirSync,
  readFileSync,
  rmSync,
  writeFileSync,
} from 'node:fs';
import { tmpdir } from 'node:os';
import { dirname, join } from 'node:path';
import { fileURLToPath } from 'node:url';
import processOnSpawn from 'process-on-spawn';
import { connectSocket, connectWebSocket } from './clients.js';
import { childrenOf } from './processes.js';

// tap would load itself into every Node.js that a test starts, which triples the time to start.
processOnSpawn.removeAllListeners();
delete process.env.NODE_OPTIONS;

export const root = fileURLToPath(new URL('../..', import.meta.url));
export const fixtures = join(root, 'test/fixtures');
export const build = process.env.THUNDERLET_BUILD ?? join(root, 'build');

export const quickJs = { name: 'QuickJS', command: [join(build, 'thunderlet')] };
export const node = {
  name: 'Node.js',
  command: [process.execPath, join(root, 'build/js/thunderlet.js')],
};

/** THUNDERLET_DICTIONARY names a script that stands in for the built-in class. */
export function dictionary(configuration, more) {
  const locator = process.env.THUNDERLET_DICTIONARY;
  return { callsign: 'Dictionary', classname: 'Dictionary', locator, configuration, ...more };
}

/** The plugin in test/fixtures/sample.js. */
export function sample(configuration, more) {
  return { callsign: 'Sample', classname: 'Sample', locator: 'sample.js', configuration, ...more };
}

/** How long a test waits for something that must happen. Only a failing test waits this long. */
export const waitTimeoutMs = 120_000;

export async function until(condition, what = String(condition), intervalMs = 5) {
  const deadline = performance.now() + waitTimeoutMs;
  for (;;) {
    const isLastTry = performance.now() > deadline;
    const result = await condition();
    if (result) {
      return result;
    }
    if (isLastTry) {
      throw new Error(`gave up waiting for: ${what}`);
    }
    await new Promise((resolve) => setTimeout(resolve, intervalMs));
  }
}

/** The reason to skip a test that needs a mount namespace, or false if the test can run. */
export function withoutMounts() {
  const works =
    spawnSync('unshare', ['-rm', 'mount', '-t', 'tmpfs', 'none', tmpdir()]).status === 0;
  return !works && 'this machine does not allow a private mount namespace';
}

/** The reason to skip a test that measures the server's memory, or false if the test can run. */
export const instrumented =
  process.env.THUNDERLET_BUILD !== undefined &&
  'a sanitizer or an emulator takes memory of its own';

export const withoutRoot = process.getuid() !== 0 && 'it needs root, to become another user';

export function isRunning(pid) {
  try {
    return !/^State:\s+Z/m.test(readFileSync(`/proc/${pid}/status`, 'utf8'));
  } catch {
    return false;
  }
}

/** A folder with a configuration, on which servers start one after another. */
export class Box {
  #servers = [];

  constructor(t, host) {
    this.host = host;
    this.folder = mkdtempSync(join(tmpdir(), 'thunderlet-'));
    t.teardown(async () => {
      await Promise.all(this.#servers.map((server) => server.stop('SIGKILL')));
      rmSync(this.folder, { recursive: true, force: true });
    });
  }

  /**
   * Scales a long repetition: `count` rounds, or a fifth of them under a sanitizer or an emulator.
   */
  rounds(count) {
    return instrumented ? Math.ceil(count / 5) : count;
  }

  path(name) {
    return join(this.folder, name);
  }

  read(name) {
    return readFileSync(this.path(name), 'utf8');
  }

  list(name) {
    return readdirSync(this.path(name)).sort();
  }

  write(name, content) {
    mkdirSync(dirname(this.path(name)), { recursive: true });
    const isText = typeof content === 'string' || content instanceof Uint8Array;
    writeFileSync(this.path(name), isText ? content : JSON.stringify(content, null, 2));
    return this.path(name);
  }

  configure(config = {}) {
    return this.write('config.json', {
      port: 0,
      persistentpath: 'persistent',
      volatilepath: 'volatile',
      datapath: 'data',
      systempath: fixtures,
      plugins: [dictionary()],
      ...config,
    });
  }

  /**
   * Starts a process and does not wait for it. `wrapper` is a command that execs its arguments.
   * With `logToPipe`, the log comes through `child.stderr` and not through a file.
   */
  launch(parameters, { wrapper = [], ...options } = {}) {
    const server = new Server([...wrapper, ...this.host.command, ...parameters], options);
    this.#servers.push(server);
    return server;
  }

  /** Starts a server on the configuration that is there, and waits until it is ready. */
  async restart(options) {
    const server = this.launch(['-c', this.path('config.json')], options);
    await server.logged(/info: ready/);
    return server;
  }

  start(config, options) {
    this.configure(config);
    return this.restart(options);
  }

  /** Runs a command that ends by itself. */
  async run(parameters, options) {
    const server = this.launch(parameters, options);
    return { status: await server.exited, output: server.output, log: server.log };
  }
}

/** Opens a file and unlinks it, so that a test that lists a folder does not see the file. */
function openAnonymousFile() {
  const path = join(tmpdir(), `thunderlet-log-${randomUUID()}`);
  const descriptor = openSync(path, 'ax');
  rmSync(path);
  return descriptor;
}

class Server {
  output = '';
  #log = '';
  #logFile;
  #ended = false;

  constructor([program, ...parameters], { env, cwd, logToPipe = false }) {
    // A pipe can deliver a line later than the reply that followed it, and the server drops lines
    // while a pipe is full. A file has neither problem.
    this.#logFile = logToPipe ? undefined : openAnonymousFile();
    this.child = spawn(program, parameters, {
      stdio: ['ignore', 'pipe', this.#logFile ?? 'pipe'],
      cwd,
      // Every test thereby also holds the plugins to their declared results and payloads.
      env: { THUNDERLET_CHECK_RESULTS: '1', ...process.env, ...env },
    });
    this.pid = this.child.pid;
    this.child.stdout.setEncoding('utf8').on('data', (text) => {
      this.output += text;
    });
    this.child.stderr?.setEncoding('utf8').on('data', (text) => {
      this.#log += text;
    });
    this.exited = once(this.child, 'close').then(([status, signal]) => {
      this.#log = this.log;
      this.#ended = true;
      if (this.#logFile !== undefined) {
        closeSync(this.#logFile);
        this.#logFile = undefined;
      }
      return status ?? signal;
    });
  }

  /** All that the process has written to its standard error up to this moment. */
  get log() {
    return this.#logFile === undefined
      ? this.#log
      : readFileSync(`/proc/self/fd/${this.#logFile}`, 'utf8');
  }

  get port() {
    return Number(/listening on http:\/\/\S+:(\d+)/.exec(this.log)[1]);
  }

  get socket() {
    return /listening on (\/.*)/.exec(this.log)[1];
  }

  url(path = '/jsonrpc', scheme = 'http') {
    return `${scheme}://127.0.0.1:${this.port}${path}`;
  }

  logged(pattern) {
    return until(() => {
      if (this.#ended && !pattern.test(this.log)) {
        throw new Error(`the server ended without logging ${pattern}:\n${this.log}`);
      }
      return pattern.exec(this.log);
    }, pattern);
  }

  /** A WebSocket client. */
  connect({ path, ...options } = {}) {
    return connectWebSocket(this.url(path, 'ws'), options);
  }

  /** A client of the Unix socket. */
  connectSocket(options) {
    return connectSocket(this.socket, options);
  }

  /** A figure in kB from /proc, such as VmRSS. */
  memory(name = 'VmRSS') {
    const status = readFileSync(`/proc/${this.pid}/status`, 'utf8');
    return Number(new RegExp(`${name}:\\s+(\\d+)`).exec(status)[1]);
  }

  /** The process ids of the children of `parent`, which by default is the server. */
  children(parent = this.pid) {
    return childrenOf(parent);
  }

  descriptors() {
    return readdirSync(`/proc/${this.pid}/fd`).length;
  }

  stop(signal = 'SIGTERM') {
    this.child.kill(signal);
    return this.exited;
  }
}
