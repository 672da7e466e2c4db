// `thunderlet bundle` gives a plugin a table of where each of its lines came from. A whole source
// map would need a decoder, and far more memory.

export interface SourceLines {
  readonly files: readonly string[];
  /** For each line of the bundle, the index of its file and its line there; line 0 if unknown. */
  readonly places: readonly number[];
}

export const sourceLines = new Map<string, SourceLines>();

/** Makes a stack's frames name the TypeScript. Node.js writes a script's path as a URL. */
export function inSourceTerms(stack: string): string {
  return stack.replace(
    /(file:\/\/)?(\/[^\n]*?\.m?js):(\d+)(?::\d+)?/g,
    (whole, scheme, path, line) => {
      const table = sourceLines.get(scheme ? decodeURIComponent(path) : path);
      const [file = 0, original] = table?.places.slice(2 * line - 2, 2 * line) ?? [];
      return original ? `${table?.files[file]}:${original}` : whole;
    },
  );
}
