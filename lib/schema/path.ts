import { resolvePath } from '../base/paths.ts';
import { type Schema, string, ValidationError } from './schema.ts';

/** The schema of an absolute path. An empty string counts as no value, as generated configurations have it. */
export function absolutePath(): Schema<string> {
  return {
    json: { type: 'string' },
    read(value) {
      const path = string().read(value);
      if (path !== '' && !path.startsWith('/')) {
        throw new ValidationError('must be an absolute path');
      }
      return path && resolvePath('/', path);
    },
  };
}
