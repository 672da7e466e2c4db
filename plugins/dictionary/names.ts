import { RpcError } from 'thunderlet';

/**
 * Each namespace in a path adds a level to DataModel.json, which we and Thunder read recursively.
 */
const deepestPath = 32;

function throwInvalidParameter(message: string): never {
  throw new RpcError('ERROR_INVALID_PARAMETER', `params.${message}`);
}

/** The namespace that holds this one. `.` and `..` are ordinary names here. */
export function parentOf(path: string): string {
  return path.slice(0, path.lastIndexOf('/')) || '/';
}

/** Thunder stops loading DataModel.json when it meets a name that fails this test. */
export function isName(name: unknown): name is string {
  return typeof name === 'string' && name !== '' && !name.includes('/');
}

export function checkKey(key: string): void {
  if (!isName(key)) {
    throwInvalidParameter('key cannot be empty or contain "/"');
  }
}

/** Returns the canonical form of a namespace's path: `/`, or `/a/b`. */
export function canonicalPath(path: string): string {
  if (path.length > 1 && (path.endsWith('/') || path.includes('//'))) {
    throwInvalidParameter('path cannot end in "/" or contain "//"');
  }
  return path.startsWith('/') ? path : `/${path}`;
}

export function checkDepth(path: string): void {
  if (path.split('/', deepestPath + 2).length > deepestPath + 1) {
    throwInvalidParameter(`path cannot be more than ${deepestPath} namespaces deep`);
  }
}

export function childOf(path: string, name: string): string {
  return path === '/' ? `/${name}` : `${path}/${name}`;
}

/** Every way to name this namespace, or one above it, in a subscription. */
export function topicsOf(path: string): string[] {
  const topics = ['/'];
  for (let ancestor = path; ancestor !== '/'; ancestor = parentOf(ancestor)) {
    topics.push(ancestor, ancestor.slice(1), `${ancestor}/`);
  }
  return topics;
}
