import { spawnSync } from 'node:child_process';
import { existsSync } from 'node:fs';
import { constants } from 'node:os';
import { fileURLToPath } from 'node:url';

/** Relative to the bundle, build/js/. */
export function beside(path: string): string {
  return fileURLToPath(new URL(path, import.meta.url));
}

const built = beside('../Release');
export const prebuilt = beside(`../../prebuilds/linux-${process.arch}`);

function open(path: string, flags = 0): unknown {
  const module = { exports: {} };
  process.dlopen(module, path, constants.dlopen.RTLD_LAZY | flags);
  return module.exports;
}

/**
 * If no addon loads, builds it from source. An install script cannot do that: npm may not run it.
 */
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
  const places = [built, `${prebuilt}/Release`].map((folder) => `${folder}/${name}.node`);
  const found = places.find(existsSync);
  if (found === undefined) {
    throw new Error(
      `the addon ${name} is not built: run node ${beside('../../scripts/addons.js')}`,
    );
  }
  // Node.js exports its own OpenSSL, zlib and more. RTLD_DEEPBIND makes the system's libraries bind
  // to each other instead of to those copies.
  return open(found, constants.dlopen.RTLD_DEEPBIND);
}
