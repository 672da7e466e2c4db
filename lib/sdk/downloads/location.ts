import { resolveBelow, resolvePath } from '../../base/paths.ts';
import { splitUrl } from '../../base/url.ts';

/** Where a download comes from: an http or https URL, or the absolute path of a local file. */
export type Location = string;

export function isLocal(location: Location): boolean {
  return location.startsWith('/');
}

/**
 * Checks a URL or path that a client has given, and adds the file `name` to it, if there is one.
 * Throws, with the cause, unless it is an http or https URL, or a local file inside `folders`.
 */
export function parseLocation(given: string, folders: readonly string[], name?: string): Location {
  const text = given.trim();
  if (/\p{Cc}|\p{Cs}/u.test(text)) {
    throw new Error('it contains a control character');
  }
  const parts = splitUrl(text);
  if (parts?.scheme === 'http' || parts?.scheme === 'https') {
    const base = `${parts.scheme}://${parts.authority}${parts.path}`;
    const path = name?.split('/').map(encodeURIComponent).join('/');
    const url = path === undefined ? base : `${base.replace(/\/+$/, '')}/${path}`;
    const query = parts.query === undefined ? '' : `?${parts.query}`;
    return (url + query).replace(/[^!-~]+/g, encodeURIComponent);
  }
  const inUrl = /^file:(?:\/\/(?:localhost)?)?(\/.*)$/i.exec(text)?.[1];
  if (inUrl === undefined && !text.startsWith('/')) {
    throw new Error('it is not an http, https or file URL, or an absolute path');
  }
  const start = inUrl?.replace(/(%[\da-f]{2})+/gi, decodeURIComponent) ?? text;
  const path = resolvePath('/', name === undefined ? start : `${start}/${name}`);
  if (!folders.some((folder) => folder !== '' && resolveBelow(folder, path))) {
    throw new Error(`${path} is not inside one of the configured "folders"`);
  }
  return path;
}

/** For a file that lies beside another, such as its signature. */
export function withSuffix(location: Location, suffix: string): Location {
  return isLocal(location) ? location + suffix : location.replace(/\?|$/, `${suffix}$&`);
}
