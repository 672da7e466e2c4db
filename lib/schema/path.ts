import { resolvePath } from '../base/paths.ts';
import { Refusal, type Schema, string } from './schema.ts';

/** An absolute path. An empty string counts as no value, as generated configurations have it. */
export function absolutePath(): Schema<string> {
  return {
    json: { type: 'string' },
    read(value) {
      const path = string().read(value);
      if (path !== '' && !path.startsWith('/')) {
        throw new Refusal('must be an absolute path');
      }
      return path && resolvePath('/', path);
    },
  };
}
