import { files } from '../../../bindings/files.ts';
import { errorCode } from '../../base/errors.ts';
import { resolveBelow } from '../../base/paths.ts';
import { HttpError } from './http.ts';

const maxBytes = 4 * 1024 * 1024;

const types = new Map(
  Object.entries({
    html: 'text/html; charset=utf-8',
    js: 'text/javascript; charset=utf-8',
    css: 'text/css; charset=utf-8',
    json: 'application/json',
    svg: 'image/svg+xml',
    png: 'image/png',
    jpg: 'image/jpeg',
    ico: 'image/x-icon',
  }),
);

/** A file below `folder`, with its header lines. Throws an HttpError. */
export async function readStaticFile(
  folder: string,
  names: readonly string[],
): Promise<{ headers: string; body: Uint8Array }> {
  const path = resolveBelow(folder, names.join('/') || 'index.html');
  const body =
    path === undefined
      ? undefined
      : await files.read(path, maxBytes).catch((error) => {
          if (!['EISDIR', 'ENOTDIR', 'ENAMETOOLONG'].includes(errorCode(error) ?? '')) {
            throw error;
          }
          return undefined;
        });
  if (path === undefined || body === undefined) {
    throw new HttpError(404, 'there is no such file');
  }
  const type = types.get(path.slice(path.lastIndexOf('.') + 1)) ?? 'application/octet-stream';
  // X-Frame-Options prevents clickjacking.
  const headers = `Content-Type: ${type}\r\nX-Content-Type-Options: nosniff\r\nX-Frame-Options: DENY\r\n`;
  return { headers, body };
}
