import { type Schema, string, ValidationError } from '../../schema/schema.ts';

/** A callsign names a folder, and is cut from a designator at `@`. */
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

/** Takes a client's name for a plugin apart. Only Thunder 4.4 lets it end in a version: `Dictionary.1`. */
export function splitCallsign(
  name: string,
  compatibility: '5' | '4.4',
): { callsign: string; version?: number } {
  const [, callsign, version] = (compatibility === '4.4' && /^(.+)\.(\d+)$/.exec(name)) || [];
  return callsign === undefined ? { callsign: name } : { callsign, version: Number(version) };
}
