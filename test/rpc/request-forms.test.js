// Unusual requests that a running Thunder answers, in 4.4.3 and in 5.

import { curl, request } from '../support/clients.js';
import { codes } from '../support/error-codes.js';
import { dictionary, sample, test } from '../support/server.js';

const call = JSON.stringify(request(1, 'Controller.1.exists', { method: 'status' }));
const answer = { jsonrpc: '2.0', id: 1, result: true };

test('a closing brace too many, or a NUL, may follow a request', async (t, box) => {
  const server = await box.start();
  const client = await server.connect();
  for (const ending of ['}', ' }}\n', '\0']) {
    client.write(call + ending);
    t.strictSame(await client.next(), answer, JSON.stringify(ending));
    const body = `@${box.write('body', call + ending)}`;
    t.strictSame((await curl(server.url(), '--data-binary', body)).json(), answer);
  }
  for (const ending of [',"lost":1}', call]) {
    client.write(call + ending);
    t.equal((await client.next()).error.code, codes.PARSE_ERROR, 'but nothing that would be lost');
  }
});

test('JSON-RPC is served below the path of any plugin', async (t, box) => {
  const server = await box.start();
  for (const path of ['/jsonrpc/Dictionary/more', '/Service/Dictionary']) {
    const client = await server.connect({ path, protocol: 'jsonrpc' });
    t.equal(await client.call('get', { path: '/', key: 'k' }), '', path);
  }
  const client = await server.connect({ path: '/Service/Controller' });
  await client.call('deactivate', { callsign: 'Dictionary' });
  t.strictSame(await client.drain(), [], 'with no notifications that were not asked for');
});

test('there are several ways to give no parameters', async (t, box) => {
  const client = await (await box.start({ plugins: [dictionary(), sample()] })).connect();
  for (const params of [null, {}, [], '']) {
    t.equal(await client.call('persist', params), null);
    t.equal((await client.call('metrics', params)).plugins.length, 3);
  }
  const status = await client.call('Controller..status', { callsign: 'Dictionary' });
  t.equal(status.length, 3, "the Controller's read-only properties ignore them");
  t.equal(await client.call('startdiscovery', { ttl: 1 }), null);
});

test('the cause of an error is in data, in both encodings', async (t, box) => {
  const server = await box.start();
  for (const protocol of ['json', 'msgpack']) {
    const client = await server.connect({ protocol });
    t.strictSame(await client.callForError('activate', {}), {
      code: codes.ERROR_BAD_REQUEST,
      message: 'ERROR_BAD_REQUEST: params.callsign is missing',
      data: 'params.callsign is missing',
    });
    client.send([]);
    t.equal((await client.next()).error.data, 'the batch is empty');
  }
});
