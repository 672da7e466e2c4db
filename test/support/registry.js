// Stands in for the npm registry on loopback, with the packages that this checkout has installed.

import { spawn } from 'node:child_process';
import { once } from 'node:events';
import { existsSync, readFileSync } from 'node:fs';
import { createServer } from 'node:http';
import { basename, dirname, join } from 'node:path';
import { root } from './box.js';

const readJson = (...path) => JSON.parse(readFileSync(join(root, ...path)));

/** Starts the registry and returns its URL. The registry does not keep the process alive. */
export async function startRegistry() {
  const installed = Object.keys(readJson('package-lock.json').packages)
    .filter((path) => path !== '' && existsSync(join(root, path, 'package.json')))
    .map((path) => ({ path, manifest: readJson(path, 'package.json') }));
  const server = createServer((request, response) => {
    const [, name, wanted] = /^\/(.*?)(?:\/-\/(.*)\.tgz)?$/.exec(decodeURIComponent(request.url));
    const copies = installed.filter(({ manifest }) => manifest.name === name);
    response.setHeader('Connection', 'close');
    if (copies.length === 0) {
      response.writeHead(404).end('{}');
    } else if (wanted) {
      const folder = join(root, copies.find(({ manifest }) => manifest.version === wanted).path);
      const what = ['--exclude=node_modules', '-C', dirname(folder), basename(folder)];
      spawn('tar', ['c', '--hard-dereference', ...what]).stdout.pipe(response);
    } else {
      const versions = copies.map(({ manifest }) => [
        manifest.version,
        { ...manifest, dist: { tarball: `${url}${name}/-/${manifest.version}.tgz` } },
      ]);
      const tags = { latest: copies[0].manifest.version };
      response.end(
        JSON.stringify({ name, 'dist-tags': tags, versions: Object.fromEntries(versions) }),
      );
    }
  });
  await once(server.listen(0, '127.0.0.1').unref(), 'listening');
  const url = `http://127.0.0.1:${server.address().port}/`;
  return url;
}
