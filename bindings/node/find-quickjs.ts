import { spawnSync } from 'node:child_process';
import { beside, prebuilt } from './addons.ts';

/** Each is tried, because a prebuilt executable does not run with an older or another C library. */
export function findQuickJs(): string | undefined {
  return [beside('../thunderlet'), `${prebuilt}/thunderlet`].find(
    (path) => spawnSync(path, ['--version'], { stdio: 'ignore' }).status === 0,
  );
}
