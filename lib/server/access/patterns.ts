// Thunder's wildcards, as acl.json has them.

function compile(pattern: string, wildcards: Readonly<Record<string, string>>): RegExp {
  const source = pattern.replace(
    /:\*|\*:|[^\w]/g,
    (piece) =>
      wildcards[piece] ??
      piece.replace(/[^\w]/g, (character) => wildcards[character] ?? `\\${character}`),
  );
  return new RegExp(`^${source}$`);
}

/** `*:` is a scheme, `:*` a port, and any other `*` is letters, digits, dots and hyphens. */
export function originPattern(pattern: string): RegExp {
  return compile(pattern, { '*:': '[a-z]+:', ':*': ':[0-9]+', '*': '[a-zA-Z0-9.-]*' });
}

/** For the key `origins`. Every `*` matches letters, digits, dots and hyphens. */
export function plainPattern(pattern: string): RegExp {
  return compile(pattern, { '*': '[a-z0-9.-]*' });
}

/** `*` is letters, digits and dots. */
export function namePattern(pattern: string): RegExp {
  return compile(pattern, { '*': '[a-zA-Z0-9.]*' });
}

/** A URL up to its path, query or fragment. */
export function originOf(url: string): string {
  return /^[^/?#]*(\/\/[^/?#]*)?/.exec(url)?.[0] ?? '';
}
