// What a plugin uses that a box lacks, by the lines of its source. A bundle records its findings in
// a comment, so that `check` need not parse a large file in a box's memory.

import type { SourcePlace } from '../../../bindings/authoring.ts';
import { files } from '../../../bindings/files.ts';
import { text } from '../../../bindings/text.ts';
import { folderOf, resolvePath } from '../../base/paths.ts';

export interface Finding extends SourcePlace {
  /** It completes "the box has no ...". */
  readonly missing: string;
}

const recordPrefix = '\n// thunderletFindings = ';
const maxScriptBytes = 16 * 1024 * 1024;

/** One message for each line and thing, however often the line uses that thing. */
export function describeFindings(findings: readonly Finding[]): string[] {
  const messages = findings.map(
    ({ file, line, missing }) => `${file}:${line}: the box has no ${missing}`,
  );
  return [...new Set(messages)];
}

/** The comment that `findingsIn` reads back. */
export function recordOf(findings: readonly Finding[]): string {
  return `${recordPrefix}${JSON.stringify(findings)}\n`;
}

function recordedIn(code: string): Finding[] | undefined {
  const start = code.lastIndexOf(recordPrefix);
  return start < 0
    ? undefined
    : JSON.parse(code.slice(start + recordPrefix.length).split('\n', 1)[0] as string);
}

/** Examines a plugin's script and the files that it imports, without running them. */
export async function findingsIn(script: string): Promise<Finding[]> {
  const findings: Finding[] = [];
  const pending = new Set([script]);
  for (const file of pending) {
    try {
      const code = text.decode((await files.read(file, maxScriptBytes)) ?? new Uint8Array());
      const recorded = recordedIn(code);
      if (recorded) {
        findings.push(...recorded);
        continue;
      }
      const { uses, importedFiles } = (await import('./scan.ts')).scan(code);
      findings.push(...uses.map(({ line, missing }) => ({ file, line, missing })));
      for (const specifier of importedFiles) {
        pending.add(resolvePath(folderOf(file), specifier));
      }
    } catch {
      // Loading the script reports a file that cannot be read or parsed, in the engine's own words.
    }
  }
  return findings;
}
