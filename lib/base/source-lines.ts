// `thunderlet bundle` gives a plugin a table of where each of its lines came from. A whole source
// map would need a decoder, and far more memory.

import type { SourceLines } from '../../bindings/host.ts';

export const sourceLines = new Map<string, SourceLines>();

/**
 * Rewrites a stack trace to name the source files and lines. Node.js writes a script's path as a
 * URL.
 */
export function mapStackTrace(stack: string): string {
  return stack.replace(
    /(file:\/\/)?(\/[^\n]*?\.m?js)(\?v=\d+)?:(\d+)(?::\d+)?/g,
    (whole, scheme, path, version = '', line) => {
      const table = sourceLines.get((scheme ? decodeURIComponent(path) : path) + version);
      const [file = 0, original] = table?.places.slice(2 * line - 2, 2 * line) ?? [];
      return original ? `${table?.files[file]}:${original}` : whole;
    },
  );
}
