import type { Context } from 'thunderlet';
import { keyOf, type Release } from './names.ts';
import type { Settings } from './settings.ts';

/** A path below one of the configured folders. */
export interface Place {
  readonly base: 'apps' | 'data';
  readonly path: string;
}

/** Where everything lies. The folders named 0 are LISA's layout; the others are ours. */
export class Layout {
  readonly apps: string;
  readonly data: string;
  readonly database: string;
  /** Unfinished work, beside the apps so that it can be renamed into place. */
  readonly scratch: Place = { base: 'apps', path: 'tmp/thunderlet' };

  constructor({ persistentPath }: Context, { appspath, datapath, dbpath }: Settings) {
    this.apps = appspath || `${persistentPath}/apps`;
    this.data = datapath || `${persistentPath}/data`;
    this.database = `${dbpath || `${persistentPath}/db`}/0`;
  }

  pathOf({ base, path }: Place): string {
    return `${this[base]}/${path}`;
  }

  bundle(release: Release): Place {
    return { base: 'apps', path: `0/${keyOf(release)}` };
  }

  resources(release: Release): Place {
    return { base: 'apps', path: `resources/${keyOf(release)}` };
  }

  /** What the catalogue knows of it, so that the catalogue can be rebuilt. */
  manifest(release: Release): Place {
    return { base: 'apps', path: `manifests/${keyOf(release)}.json` };
  }

  storage(id: string): Place {
    return { base: 'data', path: `0/${id}` };
  }

  /** The folders that hold an app's versions. */
  parents(id: string): Place[] {
    return ['0', 'resources', 'manifests'].map((folder) => ({
      base: 'apps',
      path: `${folder}/${id}`,
    }));
  }
}
