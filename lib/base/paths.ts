/** Makes `path` absolute, starting at the folder `base`, and removes `.`, `..` and a final slash. */
export function resolvePath(base: string, path: string): string {
  const whole = path.startsWith('/') ? path : `${base}/${path}`;
  if (!whole.includes('/.') && !whole.includes('//') && !whole.endsWith('/')) {
    return whole;
  }
  const names: string[] = [];
  for (const name of whole.split('/')) {
    if (name === '..') {
      names.pop();
    } else if (name !== '' && name !== '.') {
      names.push(name);
    }
  }
  return `/${names.join('/')}`;
}

/** The folder that holds a file. */
export function folderOf(path: string): string {
  const resolved = resolvePath('/', path);
  return resolved.slice(0, resolved.lastIndexOf('/')) || '/';
}

/** The last name in a path. */
export function nameOf(path: string): string {
  return path.slice(path.lastIndexOf('/') + 1);
}

/**
 * Resolves `path` against `folder`, or gives undefined if the result is not below `folder`. Only
 * the text is examined, so symbolic links are not detected.
 */
export function resolveBelow(folder: string, path: string): string | undefined {
  const resolved = resolvePath(folder, path);
  const prefix = folder === '/' ? folder : `${folder}/`;
  const below = resolved.startsWith(prefix) && resolved !== prefix && !path.includes('\0');
  return below ? resolved : undefined;
}
