// What the Node.js host offers to the commands for those who write a plugin.

import type { SourceLines } from './host.ts';

/** A line of a source file. The path is relative to the working folder. */
export interface SourcePlace {
  readonly file: string;
  readonly line: number;
}

/** `web` prefers a package's `worker` and `browser` builds, and `default` ignores them. */
export type PackageBuilds = 'web' | 'default';

/** A bundled plugin that is still in memory. */
export interface Bundle {
  readonly code: string;
  readonly sourceLines: SourceLines;
  /** The source map, as a data URL. */
  readonly sourceMapUrl: string;
  /** The bundler's own warnings, ready to print. */
  readonly warnings: readonly string[];
  /** Lines count from 1, and columns from 0. The bundler's helper code has no origin. */
  originOf(line: number, column: number): SourcePlace | undefined;
  /** Writes the output file: the code, and then `trailer`. */
  write(trailer: string): Promise<void>;
}

/** The bundler's errors, ready to print. */
export interface BundleFailure {
  readonly errors: readonly string[];
}

export interface Authoring {
  bundle(entry: string, output: string, builds: PackageBuilds): Promise<Bundle | BundleFailure>;
  /**
   * Calls `changed` at the start, and then after each change to a file that the bundle needs.
   * Resolves to a function that stops the watch.
   */
  watch(entry: string, changed: () => void): Promise<() => Promise<void>>;
  /** The QuickJS host that came with this package, if there is one that runs on this machine. */
  findQuickJs(): string | undefined;
}
