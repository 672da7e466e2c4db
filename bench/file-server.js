// Serves a folder over loopback, in a process of its own.

import { createReadStream, statSync } from 'node:fs';
import { createServer } from 'node:http';
import { basename, join } from 'node:path';

const server = createServer((request, response) => {
  const path = join(process.argv[2] ?? '.', basename(request.url ?? ''));
  response.writeHead(200, { 'Content-Length': statSync(path).size, ETag: '"bench"' });
  createReadStream(path, { highWaterMark: 2 ** 20 }).pipe(response);
}).listen(0, '127.0.0.1', () => {
  const { port } = /** @type {import('node:net').AddressInfo} */ (server.address());
  console.error(`listening on http://127.0.0.1:${port}/\nready`);
});
