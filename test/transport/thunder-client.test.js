// Thunder's C++ client, JSONRPC::LinkType. The handshakes are those of programs linked against
// Thunder 4.4.3 and 5.

import { curl, request } from '../support/clients.js';
import { closeCodes, codes } from '../support/error-codes.js';
import { frame, handshake, opcodes, Raw } from '../support/raw.js';
import { test } from '../support/server.js';

const { text, continuation, close } = opcodes;
const call = (id, method, params) => JSON.stringify(request(id, method, params));
const unmasked = (opcode, content, final = true) =>
  frame(opcode, content, { masked: false, final });

async function connectAsLinkType(address, Origin, Host = '127.0.0.1') {
  const raw = await Raw.open(address);
  const linkTypeHeaders = {
    Connection: 'UPGRADE',
    Upgrade: 'WEBSOCKET',
    'Sec-WebSocket-Protocol': 'JSON',
  };
  raw.write(
    handshake({ ...linkTypeHeaders, Host, Origin, 'Content-Length': 0 }, 'GET /jsonrpc/ HTTP/1.1'),
  );
  return { raw, response: await raw.response() };
}

async function nextMessage(raw) {
  return JSON.parse((await raw.frame()).payload);
}

test("Thunder's client calls and gets events, over loopback and the Unix socket", async (t, box) => {
  const server = await box.start();
  for (const [address, origin, host] of [
    [server.port, '0.0.0.0', '127.0.0.1'],
    [server.port, '0.0.0.0@0', `127.0.0.1@${server.port}`],
    [server.port, '::@0', `localhost@${server.port}`],
    [server.socket, '', server.socket],
    [server.socket, 'box@3', `${server.socket}@3`],
  ]) {
    const { raw, response } = await connectAsLinkType(address, origin, host);
    t.match(response, { status: 101, head: 'Sec-WebSocket-Protocol: JSON\r\n' }, origin);
    const change = { key: 'k', value: `from ${origin}` };
    raw.write(unmasked(text, call(1, 'Dictionary.1.register', { event: 'modified', id: 'me' })));
    t.strictSame(await nextMessage(raw), { jsonrpc: '2.0', id: 1, result: null });
    raw.write(unmasked(text, call(2, 'Dictionary.1.set', { path: '/', ...change })));
    t.strictSame(await nextMessage(raw), { jsonrpc: '2.0', method: 'me.modified', params: change });
    t.strictSame(await nextMessage(raw), { jsonrpc: '2.0', id: 2, result: null });
    raw.socket.destroy();
  }
});

test('a call that fills its last frame runs, although the message goes on', async (t, box) => {
  const { raw } = await connectAsLinkType((await box.start()).port, '0.0.0.0');
  const [first, second, third] = [1, 2, 3].map((id) => call(id, 'exists', { method: '}"}' }));
  const insideString = first.indexOf('}') + 1;
  raw.write(
    unmasked(text, first.slice(0, insideString), false),
    unmasked(continuation, first.slice(insideString), false),
  );
  t.strictSame(await nextMessage(raw), { jsonrpc: '2.0', id: 1, result: false });
  raw.write(
    unmasked(continuation, second, false),
    unmasked(continuation, ''),
    unmasked(text, third),
  );
  t.strictSame(await nextMessage(raw), { jsonrpc: '2.0', id: 2, result: false });
  t.strictSame(await nextMessage(raw), { jsonrpc: '2.0', id: 3, result: false });

  raw.write(unmasked(text, '{"id":4,"method":"an"open"quote"'), unmasked(text, third));
  t.match(await nextMessage(raw), { error: { code: codes.PARSE_ERROR } });
  t.equal((await nextMessage(raw)).id, 3, 'a broken call costs only itself');
});

test("a web page cannot use the exceptions made for Thunder's client", async (t, box) => {
  const server = await box.start({ origins: ['https://app.example'] });
  for (const address of [server.port, server.socket]) {
    for (const origin of ['null', 'file://', 'http://0.0.0.0', 'http://a@0', 'null, 0.0.0.0@0']) {
      t.equal((await connectAsLinkType(address, origin)).response.status, 403, origin);
    }
  }
  t.equal((await connectAsLinkType(server.port, '')).response.status, 403);
  const post = await curl(server.url(), '-H', 'Origin: 0.0.0.0@0', '-d', call(1, 'version'));
  t.equal(post.status, 403, 'the client uses only WebSockets');

  const { raw, response } = await connectAsLinkType(server.port, 'https://app.example');
  t.equal(response.status, 101);
  raw.write(unmasked(text, call(1, 'version')));
  const { opcode, payload } = await raw.frame();
  t.strictSame(
    [opcode, payload.readUInt16BE()],
    [close, closeCodes.PROTOCOL_ERROR],
    'a listed page must still mask',
  );
});

test("Thunder's client needs a token like any other", async (t, box) => {
  const server = await box.start({ plugins: [{ classname: 'SecurityAgent' }] });
  t.match((await connectAsLinkType(server.port, '0.0.0.0@0')).response, {
    status: 403,
    body: 'token',
  });
});
