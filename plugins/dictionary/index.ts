import {
  anything,
  array,
  event,
  integer,
  method,
  object,
  oneOf,
  optional,
  Plugin,
  string,
} from 'thunderlet';
import { resolvePath } from 'thunderlet/storage';
import { topicsOf } from './names.ts';
import { Store } from './store.ts';

const settings = {
  storage: optional(string({ min: 1 }), 'DataModel.json'),
  quota: optional(integer({ min: 0 }), 16 * 1024 * 1024),
  // Accepted and ignored. Thunder's default configuration has this key, but Thunder ignores it too.
  lingertime: optional(anything()),
};

const path = string({ description: 'The namespace, such as /ui/audio.' });
const key = string();

export default class Dictionary extends Plugin<typeof settings> {
  static override readonly settings = settings;

  readonly #store = new Store(this.context, {
    file: resolvePath('/', `${this.context.persistentPath}/${this.settings.storage}`),
    quota: this.settings.quota,
    changed: (path, key, value) => this.modified.emit({ key, value }, topicsOf(path)),
  });

  readonly modified = event(
    'Sent when a value changes in the namespace or below it.',
    { key, value: string() },
    { topic: 'index-or-id' },
  );

  readonly get = method(
    'Reads a value. A key that does not exist is empty.',
    { path, key },
    string(),
    ({ path, key }) => this.#store.get(path, key),
  );

  readonly set = method(
    'Writes a value. A key keeps its type unless one is given, and a new key is volatile.',
    { path, key, value: string(), type: optional(oneOf(['PersistentKey', 'VolatileKey'])) },
    ({ path, key, value, type }) =>
      this.#store.set(path, key, value, type && type === 'PersistentKey'),
  );

  readonly remove = method('Deletes a key, if it exists.', { path, key }, ({ path, key }) =>
    this.#store.remove(path, key),
  );

  readonly pathentries = method(
    'Lists the keys and namespaces directly in a namespace.',
    { path },
    array(object({ name: string(), type: oneOf(['Namespace', 'PersistentKey', 'VolatileKey']) })),
    ({ path }) => this.#store.entries(path),
  );

  override onActivate(): Promise<void> {
    return this.#store.open();
  }

  override onDeactivate(): Promise<void> {
    return this.#store.close();
  }
}
