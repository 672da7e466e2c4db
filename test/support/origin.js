// A real HTTP or HTTPS server on loopback, which stands in for a remote one and misbehaves on request.

import { execFileSync } from 'node:child_process';
import { createCipheriv, createHash } from 'node:crypto';
import { once } from 'node:events';
import { readFileSync } from 'node:fs';
import http from 'node:http';
import https from 'node:https';

export const sha256 = (bytes) => createHash('sha256').update(bytes).digest('hex');

/** Bytes that do not compress, and are the same for the same seed. */
export function seededBytes(size, seed = 0) {
  return createCipheriv('aes-128-ctr', Buffer.alloc(16, seed), Buffer.alloc(16)).update(
    Buffer.alloc(size),
  );
}

export function openssl(box, command) {
  return execFileSync('openssl', command.split(' '), { cwd: box.folder, stdio: 'pipe' });
}

/** A self-signed certificate for 127.0.0.1. */
export function certificate(box, name, alternative = 'IP:127.0.0.1') {
  const key = `-newkey ec -pkeyopt ec_paramgen_curve:P-256 -nodes -keyout ${name}.key`;
  openssl(
    box,
    `req -x509 ${key} -out ${name}.crt -subj /CN=${name} -addext subjectAltName=${alternative}`,
  );
  const [certfile, keyfile] = [box.path(`${name}.crt`), box.path(`${name}.key`)];
  return { certfile, keyfile, cert: readFileSync(certfile), key: readFileSync(keyfile) };
}

export class Origin {
  /** The content to serve, by decoded URL path. */
  files = new Map();
  requests = [];
  /** Handlers for the coming requests, one request each. When none is left, `files` is served. */
  next = [];

  static async start(t, tls) {
    const origin = new Origin();
    const server = (tls ? https : http).createServer(tls ?? {}, (request, response) => {
      origin.requests.push({ url: request.url, ...request.headers });
      (origin.next.shift() ?? origin.serve())(request, response);
    });
    await once(server.listen(0, '127.0.0.1'), 'listening');
    origin.url = `${tls ? 'https' : 'http'}://127.0.0.1:${server.address().port}`;
    t.teardown(() => {
      server.closeAllConnections();
      server.close();
    });
    return origin;
  }

  /**
   * Returns a handler that serves `files`. With `upTo`, the handler sends only that many bytes of
   * the body, and then closes the connection or, with `stall`, leaves it open.
   */
  serve({ upTo, stall, ranges = true, checksVersion = true, etag = true, headers = {} } = {}) {
    return (request, response) => {
      const content = this.files.get(decodeURIComponent(new URL(request.url, this.url).pathname));
      if (content === undefined) {
        return response.writeHead(404).end('There is no such image.');
      }
      const tag = `"${sha256(content.subarray(0, 4096)).slice(0, 8)}"`;
      const isSame = !checksVersion || request.headers['if-range'] === tag;
      const start = ranges && isSame ? Number(/\d+/.exec(request.headers.range ?? '0')) : 0;
      response.writeHead(start ? 206 : 200, {
        'Content-Length': content.length - start,
        ...(etag && { ETag: tag }),
        ...(start && { 'Content-Range': `bytes ${start}-${content.length - 1}/${content.length}` }),
        ...headers,
      });
      if (upTo === undefined) {
        return response.end(content.subarray(start));
      }
      response.write(content.subarray(start, start + upTo), () => {
        if (!stall) {
          request.socket.end();
        }
      });
    };
  }
}

export const respondWith =
  (status, headers, body = 'Not the file.') =>
  (_request, response) =>
    response.writeHead(status, headers).end(body);
