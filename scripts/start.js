// Builds, and serves with its configuration and state in .state/.

import { spawn } from 'node:child_process';
import { existsSync, mkdirSync, writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { createInterface } from 'node:readline';
import { compile } from './compile.js';
import { root } from './shell.js';

const config = join(root, '.state/config.json');
const firstConfig = {
  port: 9998,
  binding: '127.0.0.1',
  persistentpath: 'persistent',
  volatilepath: 'volatile',
  plugins: [{ callsign: 'Dictionary', classname: 'Dictionary', startmode: 'Activated' }],
};

/** @param {string} url */
function printExample(url) {
  const params = { path: '/ui', key: 'lang', value: 'en' };
  const call = { jsonrpc: '2.0', id: 1, method: 'Dictionary.1.set', params };
  console.log(`\nTry:\n\n  curl ${url} -d '${JSON.stringify(call)}'\n`);
}

compile();
if (!existsSync(config)) {
  mkdirSync(join(root, '.state'), { recursive: true });
  writeFileSync(config, `${JSON.stringify(firstConfig, null, 2)}\n`);
}

const server = spawn(join(root, 'build/thunderlet'), ['-c', config, ...process.argv.slice(2)], {
  stdio: ['ignore', 'inherit', 'pipe'],
});
let url = '';
createInterface({ input: server.stderr }).on('line', (line) => {
  console.log(line);
  url ||= /listening on (http\S+)/.exec(line)?.[1] ?? '';
  if (line === 'info: ready') {
    printExample(url);
  }
});
for (const signal of /** @type {const} */ (['SIGINT', 'SIGTERM', 'SIGHUP'])) {
  process.on(signal, () => server.kill(signal));
}
server.on('close', (status) => process.exit(status ?? 1));
