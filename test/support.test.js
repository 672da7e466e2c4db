// The guarantees of test/support, on which the other tests rely.

import { spawnSync } from 'node:child_process';
import { once } from 'node:events';
import { createServer } from 'node:net';
import { join } from 'node:path';
import tap from 'tap';
import { connectSocket } from './support/clients.js';
import * as errorTables from './support/error-codes.js';
import { killUntilLanded } from './support/kills.js';
import { Box, root } from './support/server.js';

tap.test('after a reply, the inbox holds what came before it and nothing more', async (t) => {
  const path = new Box(t).path('burst.sock');
  const server = createServer((socket) =>
    socket.once('data', (bytes) => {
      const burst = [{ method: 'before' }, { id: JSON.parse(bytes).id }, { method: 'after' }];
      socket.end(burst.map((message) => `${JSON.stringify(message)}\n`).join(''));
    }),
  );
  await once(server.listen(path), 'listening');
  t.teardown(() => server.close());
  const client = await connectSocket(path);
  await client.call('anything');
  t.strictSame(client.inbox, [{ method: 'before' }]);
  await client.closed;
  t.strictSame(client.inbox, [{ method: 'before' }, { method: 'after' }]);
});

tap.test('the log can be read without waiting for the event loop', async (t) => {
  const box = new Box(t, { command: ['sh', '-c', 'echo line >&2; touch "$0"; exec sleep 600'] });
  const server = box.launch([box.path('written')]);
  spawnSync('sh', ['-c', 'until test -e "$0"; do sleep 0.01; done', box.path('written')]);
  t.equal(server.log, 'line\n');
});

tap.test('a misspelt THUNDERLET_HOST is an error', async (t) => {
  for (const host of ['quickjs', 'Node']) {
    const options = { env: { THUNDERLET_HOST: host }, encoding: 'utf8' };
    t.match(spawnSync(process.execPath, [join(root, 'test/support/server.js')], options), {
      status: 1,
      stderr: 'must be QuickJS or Node.js',
    });
  }
});

tap.test('a misspelt name of an error code throws', async (t) => {
  for (const [name, table] of Object.entries(errorTables)) {
    t.throws(() => table.ERROR_UNAVALIABLE, /ERROR_UNAVALIABLE is not in this table/, name);
  }
});

tap.test('kills that miss are repeated, and a window that none reaches fails', async (t) => {
  const results = [];
  const recorder = { passing: () => true, ok: (passed) => results.push(passed) };
  const round = (window, index) => window === 'narrow' && index % 3 === 0;
  await killUntilLanded(recorder, { narrow: 3, closed: 1 }, round);
  t.strictSame(results, [true, false]);
});
