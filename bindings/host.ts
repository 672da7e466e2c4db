import type { Authoring } from './authoring.ts';

export interface Breach {
  readonly limit: 'heap' | 'time';
  /** The innermost file on the stack that is not part of the bundle. */
  readonly script: string | undefined;
}

/** Where each line of a bundled plugin came from. */
export interface SourceLines {
  readonly files: readonly string[];
  /** For each line of the bundle, the index of its file and its line there; line 0 if unknown. */
  readonly places: readonly number[];
}

/** What differs between the hosts. native/host/host-object.cc and node/launcher.ts provide it. */
export interface Host {
  readonly name: 'QuickJS' | 'Node.js';
  /** The path by which the program was started, which may be a link. */
  readonly program: string;
  /** The command line, without the program. */
  readonly arguments: readonly string[];
  /** The argument list that starts this host again. */
  readonly command: readonly string[];
  /** The exports of the core addon. */
  readonly core: unknown;
  loadAddon(path: string): unknown;
  /** Loads one of Thunderlet's own addons other than the core, such as `transfer`. */
  loadOwnAddon(name: string): unknown;
  /** Makes `import 'thunderlet'` work in a file that lies outside the package. */
  prepareImports?(): Promise<void>;
  /**
   * Gives the exports of a file of the bundle at once. Call it through `requireModule`. Node.js
   * cannot import at once, so there it has only the modules that `prepareImports` has loaded.
   */
  importNow(file: string): unknown;
  /** Calls `action` when no promise job is left, before the loop goes on. Node.js only. */
  afterPromiseJobs?(action: () => void): void;
  /** The path of the innermost file on the stack that is not part of the bundle. */
  callerScript(): string | undefined;
  /** Node.js only. */
  readonly authoring?: Authoring;
  /** Takes exceptions and rejections that nothing caught. */
  onUncaught(handler: (error: unknown) => void): void;
  /**
   * QuickJS only: caps the heap, and the processor time that a script may take without returning to
   * the loop. `breached` is called if `takeBreach` has not taken a breach by the time the script
   * returns to the loop.
   */
  setLimits?(heapBytes: number, runMs: number, breached: () => void): void;
  takeBreach?(): Breach | undefined;
  /** QuickJS only: collects cycles and hands free pages back to the system. */
  releaseMemory?(): void;
  /** QuickJS only: faster than JSON.parse and JSON.stringify for what most calls hold. */
  readonly parseJson?: (text: string) => unknown;
  readonly stringifyJson?: (value: unknown) => string;
  exit(status: number): never;
}

declare global {
  var thunderletHost: Host;
}

export const host: Host = globalThis.thunderletHost;

const addons = new Map<string, unknown>();

/** Initialises each addon once. */
export function loadAddon(path: string): unknown {
  if (!addons.has(path)) {
    addons.set(path, host.loadAddon(path));
  }
  return addons.get(path);
}

const modules = new Map<string, unknown>();

/** Loads lib/sdk/web/modules/NAME.ts at its first use, for a caller that cannot await it. */
export function requireModule<Exports>(name: string): Exports {
  if (!modules.has(name)) {
    modules.set(name, host.importNow(`web-${name}.js`));
  }
  return modules.get(name) as Exports;
}
