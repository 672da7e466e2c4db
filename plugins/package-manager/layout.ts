import type { Context } from 'thunderlet';
import { keyOf, type Release } from './names.ts';
import type { Settings } from './settings.ts';

/** A path below one of the configured folders. */
export interface StorePath {
  readonly base: 'apps' | 'data';
  readonly path: string;
}

/** The paths of all that is stored. The folders named 0 follow LISA; the others are our own. */
export class Layout {
  readonly apps: string;
  readonly data: string;
  readonly database: string;
  /** Holds unfinished work. It is beside the apps, so that a result can be renamed into place. */
  readonly scratch: StorePath = { base: 'apps', path: 'tmp/thunderlet' };

  constructor({ persistentPath }: Context, { appspath, datapath, dbpath }: Settings) {
    this.apps = appspath || `${persistentPath}/apps`;
    this.data = datapath || `${persistentPath}/data`;
    this.database = `${dbpath || `${persistentPath}/db`}/0`;
  }

  pathOf({ base, path }: StorePath): string {
    return `${this[base]}/${path}`;
  }

  bundle(release: Release): StorePath {
    return { base: 'apps', path: `0/${keyOf(release)}` };
  }

  resources(release: Release): StorePath {
    return { base: 'apps', path: `resources/${keyOf(release)}` };
  }

  /** A copy of the release's catalogue entry, from which the catalogue can be rebuilt. */
  manifest(release: Release): StorePath {
    return { base: 'apps', path: `manifests/${keyOf(release)}.json` };
  }

  storage(id: string): StorePath {
    return { base: 'data', path: `0/${id}` };
  }

  /** The folders that hold an app's versions. */
  parents(id: string): StorePath[] {
    return ['0', 'resources', 'manifests'].map((folder) => ({
      base: 'apps',
      path: `${folder}/${id}`,
    }));
  }
}
