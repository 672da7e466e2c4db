// Stands in for the npm registry on loopback, with the packages that this checkout has installed.

import { execFileSync } from 'node:child_process';
import { once } from 'node:events';
import { existsSync, readFileSync } from 'node:fs';
import { createServer } from 'node:http';
import { basename, dirname, join } from 'node:path';
import { root } from './box.js';

/** Gives its URL. It does not keep the process alive. */
export async function startRegistry() {
  const server = createServer((request, response) => {
    const [, name, tarball] = /^\/(.*?)(\/-\/.*)?$/.exec(decodeURIComponent(request.url));
    const folder = join(root, 'node_modules', name);
    response.setHeader('Connection', 'close');
    if (!existsSync(join(folder, 'package.json'))) {
      response.writeHead(404).end('{}');
    } else if (tarball) {
      response.end(
        execFileSync('tar', ['c', '-C', dirname(folder), basename(folder)], { maxBuffer: 2 ** 28 }),
      );
    } else {
      const manifest = JSON.parse(readFileSync(join(folder, 'package.json')));
      const versions = {
        [manifest.version]: { ...manifest, dist: { tarball: `${url}${name}/-/it.tgz` } },
      };
      response.end(JSON.stringify({ name, 'dist-tags': { latest: manifest.version }, versions }));
    }
  });
  await once(server.listen(0, '127.0.0.1').unref(), 'listening');
  const url = `http://127.0.0.1:${server.address().port}/`;
  return url;
}
