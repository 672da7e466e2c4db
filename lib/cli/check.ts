import { errorMessage } from '../base/errors.ts';
import { createLog, redirectLog } from '../base/log.ts';
import { ValidationError } from '../schema/schema.ts';
import { loadConfig } from '../server/config/config.ts';
import { workerSettings } from '../server/config/plugin-entry.ts';
import { launchOf, unavailableReasonOf } from '../server/lifecycle/launch.ts';
import { loadClass } from '../server/lifecycle/load-class.ts';
import { PluginScope } from '../server/lifecycle/plugin-scope.ts';
import { readSettings } from '../server/lifecycle/settings.ts';
import type { Invocation } from './arguments.ts';
import { print, printValue } from './output.ts';
import { describeFindings, findingsIn } from './portability/findings.ts';

/** Validates the whole configuration as the server would, without starting anything. */
export async function check({ config: path, json }: Invocation): Promise<void> {
  const findings: { level: string; message: string }[] = [];
  redirectLog((level, message) => findings.push({ level, message }));
  try {
    const config = await loadConfig(path);
    for (const entry of config.plugins) {
      const plugin = { entry, configuration: entry.configuration };
      const log = createLog(entry.callsign);
      const unavailableReason = unavailableReasonOf(entry);
      try {
        if (unavailableReason) {
          log.warning(`${unavailableReason}, so it will be unavailable`);
        } else {
          workerSettings(entry, entry.configuration);
          const launch = launchOf(plugin, config);
          for (const message of describeFindings(
            launch.script ? await findingsIn(launch.script) : [],
          )) {
            log.warning(message);
          }
          const scope = new PluginScope(launch.callsign, { fail: () => {} });
          readSettings(await loadClass(launch, scope), launch, log);
        }
      } catch (error) {
        log.error(error instanceof ValidationError ? error.describe('') : errorMessage(error));
      }
    }
  } catch (error) {
    findings.push({ level: 'error', message: errorMessage(error) });
  }
  const errors = findings.filter(({ level }) => level === 'error').length;
  if (json) {
    printValue(findings, true);
  } else {
    print(
      [
        ...findings.map(({ level, message }) => `${level}: ${message}`),
        ...(errors > 0 ? [] : ['the configuration is valid']),
      ].join('\n'),
    );
  }
  if (errors > 0) {
    throw new Error(`the configuration has ${errors === 1 ? 'an error' : `${errors} errors`}`);
  }
}
