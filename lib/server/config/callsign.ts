import { type Schema, string, ValidationError } from '../../schema/schema.ts';

/** A callsign is used as a folder name and inside a designator, so it must be safe in both. */
export const callsignSchema: Schema<string> = {
  json: { type: 'string' },
  read(value) {
    const callsign = string({ min: 1, max: 200 }).read(value);
    if (/^\.|\.$|[/@\s\p{Cc}]/u.test(callsign)) {
      throw new ValidationError(
        'cannot start or end with a dot, or contain "/", "@" or white space',
      );
    }
    if (/\.\d+$/.test(callsign)) {
      throw new ValidationError(
        'cannot end in a dot and a number, which a designator takes for a version',
      );
    }
    return callsign;
  },
};

/**
 * Splits a plugin's name, as a client gave it, into callsign and version. Only Thunder 4.4 lets the
 * name end in a version, as in `Dictionary.1`.
 */
export function splitCallsign(
  name: string,
  compatibility: '5' | '4.4',
): { callsign: string; version?: number } {
  const [, callsign, version] = (compatibility === '4.4' && /^(.+)\.(\d+)$/.exec(name)) || [];
  return callsign === undefined ? { callsign: name } : { callsign, version: Number(version) };
}
