import { execFileSync } from 'node:child_process';
import { join } from 'node:path';
import headers from 'node-api-headers';
import { quickJs, test } from '../support/server.js';

test(
  'the executable exports exactly the functions of Node-API 8',
  (t, box) => {
    const header = join(headers.include_dir, 'node_api.h');
    const source = execFileSync('cc', ['-E', '-DNAPI_VERSION=8', header], { encoding: 'utf8' });
    const declared = source.match(/\b(napi|node_api)_\w+(?=\s*\((?!\s*\*))/g);
    const symbols = execFileSync('readelf', ['-W', '--dyn-syms', box.host.command[0]]);
    t.ok(declared.length > 140, 'the header was understood');
    t.strictSame(
      String(symbols)
        .match(/\b(napi|node_api)_\w+/g)
        .sort(),
      declared.sort(),
    );
  },
  { only: [quickJs] },
);
