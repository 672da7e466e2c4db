/** Each number of a call takes room on the stack. */
const unitsPerCall = 4096;

/** The string that has these UTF-16 code units. */
export function fromCodeUnits(units: Uint8Array | Uint16Array): string {
  const pieces: string[] = [];
  for (let start = 0; start < units.length; start += unitsPerCall) {
    pieces.push(
      Reflect.apply(String.fromCharCode, undefined, units.subarray(start, start + unitsPerCall)),
    );
  }
  return pieces.join('');
}
