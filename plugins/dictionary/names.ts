import { RpcError } from 'thunderlet';
import { parentOf } from 'thunderlet/storage';

/** DataModel.json nests with the path, and both we and Thunder read it by recursion. */
const deepestPath = 32;

function refuse(complaint: string): never {
  throw new RpcError('ERROR_INVALID_PARAMETER', `params.${complaint}`);
}

/** Thunder stops loading its file at any other name. */
export function isName(name: unknown): name is string {
  return typeof name === 'string' && name !== '' && !name.includes('/');
}

export function checkKey(key: string): void {
  if (!isName(key)) {
    refuse('key cannot be empty or contain "/"');
  }
}

/** One spelling for each namespace: `/`, or `/a/b`. */
export function canonicalPath(path: string): string {
  if (path.length > 1 && (path.endsWith('/') || path.includes('//'))) {
    refuse('path cannot end in "/" or contain "//"');
  }
  return path.startsWith('/') ? path : `/${path}`;
}

export function checkDepth(path: string): void {
  if (path.split('/', deepestPath + 2).length > deepestPath + 1) {
    refuse(`path cannot be more than ${deepestPath} namespaces deep`);
  }
}

export function childOf(path: string, name: string): string {
  return path === '/' ? `/${name}` : `${path}/${name}`;
}

/** Every way to name this namespace, or one above it, in a subscription. */
export function topicsOf(path: string): string[] {
  const topics = ['/'];
  for (let above = path; above !== '/'; above = parentOf(above)) {
    topics.push(above, above.slice(1), `${above}/`);
  }
  return topics;
}
