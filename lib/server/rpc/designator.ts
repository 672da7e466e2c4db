/** `callsign[.version].method[@index]`. The callsign may have dots of its own, or be left out. */
export interface Designator {
  readonly callsign: string | undefined;
  readonly version: number | undefined;
  readonly method: string;
  readonly index: string | undefined;
}

export function parseDesignator(text: string): Designator {
  const at = text.indexOf('@');
  const parts = (at < 0 ? text : text.slice(0, at)).split('.');
  const method = parts.pop() as string;
  // Thunder also takes a version that is empty, as in `Controller..status`.
  const digits = /^\d*$/.test(parts.at(-1) ?? '') ? parts.pop() : undefined;
  return {
    callsign: parts.join('.') || undefined,
    version: digits ? Number(digits) : undefined,
    method,
    index: at < 0 ? undefined : text.slice(at + 1) || undefined,
  };
}
