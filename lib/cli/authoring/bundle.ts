// `thunderlet bundle`.

import type { Authoring, Bundle } from '../../../bindings/authoring.ts';
import { files } from '../../../bindings/files.ts';
import { host } from '../../../bindings/host.ts';
import { printError } from '../output.ts';
import { describeFindings, type Finding, recordOf } from '../portability/findings.ts';
import { browserGlobals } from '../portability/globals.ts';
import { scan } from '../portability/scan.ts';
import { UsageError } from '../server-options.ts';

/** Gives the bundler, or throws if `entry` cannot be bundled into `output` on this host. */
export async function bundlerFor(entry: string, output: string): Promise<Authoring> {
  if (!/\.m?js$/.test(output)) {
    throw new UsageError(
      'the bundle must be named NAME.js, which is how a locator is known to be one',
    );
  }
  const [from, to] = await Promise.all(
    [entry, output].map((path) => files.realPath(path).catch(() => path)),
  );
  if (from === to) {
    throw new UsageError('the bundle would overwrite its source');
  }
  if (host.authoring === undefined) {
    throw new Error('bundling needs Node.js: run this command with "npx thunderlet"');
  }
  return host.authoring;
}

function findingsOf(bundle: Bundle): Finding[] {
  try {
    return scan(bundle.code).uses.flatMap(({ missing, line, column }) => {
      const origin = bundle.originOf(line, column);
      return origin ? [{ ...origin, missing }] : [];
    });
  } catch (error) {
    // esbuild passes on syntax that is newer than the parser, and an engine may well run it.
    if (!(error instanceof SyntaxError)) {
      throw error;
    }
    printError(`warning: the bundle was not searched for what the box lacks: ${error.message}`);
    return [];
  }
}

/**
 * The packages' web builds are preferred. Some of those are meant for a page, and need its `window`
 * or `document`. Then the default builds are taken, if they bundle and need less of a page.
 */
async function bestBundle(bundler: Authoring, entry: string, output: string) {
  const attempt = async (builds: 'web' | 'default') => {
    const result = await bundler.bundle(entry, output, builds);
    if ('errors' in result) {
      return { result, findings: [], faults: Infinity };
    }
    const findings = findingsOf(result);
    const faults = findings.filter(({ missing }) => browserGlobals.includes(missing)).length;
    return { result, findings, faults };
  };
  const web = await attempt('web');
  const other = web.faults > 0 ? await attempt('default') : web;
  return other.faults < web.faults ? other : web;
}

/** Prints the errors and warnings. If it throws, the last bundle is still in place. */
export async function writeBundle(
  bundler: Authoring,
  entry: string,
  output: string,
  { hasSourceMap = false } = {},
): Promise<void> {
  const { result, findings } = await bestBundle(bundler, entry, output);
  if ('errors' in result) {
    printError(result.errors.join('').trimEnd());
    throw new Error(`${entry} could not be bundled`);
  }
  for (const warning of result.warnings) {
    printError(warning.trimEnd());
  }
  for (const message of describeFindings(findings)) {
    printError(`warning: ${message}`);
  }
  await result.write(
    `export const thunderletSourceLines = ${JSON.stringify(result.sourceLines)};` +
      recordOf(findings) +
      (hasSourceMap ? `//# sourceMappingURL=${result.sourceMapUrl}\n` : ''),
  );
}

export async function bundle([entry = '', output = '']: readonly string[]): Promise<void> {
  await writeBundle(await bundlerFor(entry, output), entry, output);
}
