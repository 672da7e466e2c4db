import { spawnSync } from 'node:child_process';
import { existsSync } from 'node:fs';
import { constants } from 'node:os';
import { fileURLToPath } from 'node:url';

/** Relative to the bundle, build/js/. */
export function beside(path: string): string {
  return fileURLToPath(new URL(path, import.meta.url));
}

const built = beside('../Release');
const prebuilt = beside(`../../prebuilds/linux-${process.arch}`);

function open(path: string, flags = 0): unknown {
  const module = { exports: {} };
  process.dlopen(module, path, constants.dlopen.RTLD_LAZY | flags);
  return module.exports;
}

/** Builds from source here and not in an install script, which npm may not run. */
export function loadCore(): unknown {
  if (!existsSync(`${built}/thunderlet.node`)) {
    try {
      return open(`${prebuilt}/thunderlet.node`);
    } catch (error) {
      console.error(`thunderlet: building from source, as no prebuilt addon loads (${error})`);
    }
    const script = beside('../../scripts/addons.js');
    if (spawnSync(process.execPath, [script], { stdio: ['ignore', 2, 2] }).status !== 0) {
      throw new Error(`the addons could not be built: mend the cause, and run node ${script}`);
    }
  }
  return open(`${built}/thunderlet.node`);
}

export function loadOwnAddon(name: string): unknown {
  const places = [built, prebuilt].map((folder) => `${folder}/${name}.node`);
  const found = places.find(existsSync);
  if (found === undefined) {
    throw new Error(
      `the addon ${name} is not built: run node ${beside('../../scripts/addons.js')}`,
    );
  }
  // Node.js exports an OpenSSL, a zlib and more of its own. The system's libraries must find each
  // other, not those.
  return open(found, constants.dlopen.RTLD_DEEPBIND);
}
