// `fetch` inside a plugin, against real servers on loopback. On Node.js the same assertions meet
// Node.js's own implementation.

import { spawnSync } from 'node:child_process';
import { once } from 'node:events';
import { readFileSync } from 'node:fs';
import http from 'node:http';
import net from 'node:net';
import { gzipSync } from 'node:zlib';
import { fetchOnce, hanging, startEcho, startFetcher } from '../support/fetch.js';
import { certificate, respondWith, seededBytes, sha256 } from '../support/origin.js';
import { node, quickJs, test, until } from '../support/server.js';

const failed = 'TypeError: fetch failed';
const maxBodyBytes = 8 * 1024 * 1024;
const redirect = (status, location) => respondWith(status, { location });

test('methods, headers and bodies reach the server', async (t, box) => {
  const origin = await startEcho(t);
  const { run, request, echoed } = await startFetcher(box);
  const headers = { 'X-Name': ' café ', 'X-Empty': '', Host: 'elsewhere' };
  const got = await echoed(`${origin.url}/a b?q=é#part`, { headers });
  t.has(got, { method: 'GET', url: '/a%20b?q=%C3%A9', body: '' });
  t.has(got.headers, { 'x-name': 'café', 'x-empty': '', host: origin.url.slice(7) });
  t.has(await echoed(origin.url, { method: 'post' }), { headers: { 'content-length': '0' } });
  t.has(await echoed(origin.url, { method: 'PATCH', body: 'é' }), {
    method: 'PATCH',
    body: '\xc3\xa9',
    headers: { 'content-type': 'text/plain;charset=UTF-8' },
  });
  t.has(await request(origin.url, { method: 'HEAD' }), { status: 200, text: '' });

  const [bytes, form] = await run(
    async ({ input: { url } }) => {
      const bodies = [Uint8Array.of(9, 0, 255).subarray(1), new URLSearchParams({ a: 'b c' })];
      const send = async (body) => (await fetch(new Request(url, { method: 'PUT', body }))).json();
      return Promise.all(bodies.map(send));
    },
    { url: origin.url },
  );
  t.equal(bytes.body, '\0\xff');
  t.equal(bytes.headers['content-type'], undefined);
  t.equal(form.body, 'a=b+c');
  t.match(form.headers['content-type'], 'application/x-www-form-urlencoded');
});

test('a response has its status, headers and body', async (t, box) => {
  const origin = await startEcho(t);
  const { run, request } = await startFetcher(box);
  origin.next.push((_request, response) => {
    response.writeEarlyHints({ link: '</early>; rel=preload' });
    response.writeHead(404, 'Nowhere', { 'Set-Cookie': ['a=1', 'b=2'], 'X-Two': ['x', 'y'] });
    response.end('{"é":1}');
  });
  const seen = await run(
    async ({ input: { url } }) => {
      const response = await fetch(url);
      const { ok, status, statusText, type, headers } = response;
      const [first, second] = [response.clone(), response.clone()];
      new Uint8Array(await first.arrayBuffer()).fill(0);
      const attempt = async (action) => action();
      const nameOf = (action) => attempt(action).catch((error) => error.name);
      return [
        [ok, status, statusText, type, headers.getSetCookie(), headers.get('x-two')],
        [headers.has('link'), response.bodyUsed, await response.json(), response.bodyUsed],
        (await second.bytes()).length,
        await nameOf(() => response.text()),
        await nameOf(() => response.clone()),
        await nameOf(() => headers.set('a', 'b')),
      ];
    },
    { url: origin.url },
  );
  t.strictSame(seen, [
    [false, 404, 'Nowhere', 'basic', ['a=1', 'b=2'], 'x, y'],
    [false, false, { é: 1 }, true],
    8,
    ...Array(3).fill('TypeError'),
  ]);

  origin.next.push(respondWith(200, { 'Content-Encoding': 'gzip' }, gzipSync('squeezed')));
  t.has(await request(origin.url), { text: 'squeezed' });
  origin.next.push(respondWith(204, {}, ''));
  t.has(await request(origin.url), { status: 204, text: '' });
  t.has(await request('data:text/plain;base64,aMOp'), { status: 200, text: 'hé' });

  const content = seededBytes(700_000);
  origin.next.push(respondWith(200, {}, content));
  const back = await run(
    async ({ input: { url } }) => {
      const body = await (await fetch(url)).arrayBuffer();
      return (await (await fetch(url, { method: 'POST', body })).json()).body;
    },
    { url: origin.url },
  ).then((text) => Buffer.from(text, 'latin1'));
  t.equal(sha256(back), sha256(content));

  const made = await run(async () => [
    await Response.json({ a: 1 }, { status: 201 }).text(),
    Response.redirect('http://127.0.0.1/a', 307).headers.get('location'),
    Response.error().type,
  ]);
  t.strictSame(made, ['{"a":1}', 'http://127.0.0.1/a', 'error']);
});

test('redirects follow the Fetch rules', async (t, box) => {
  const [origin, other] = [await startEcho(t), await startEcho(t)];
  const { request, echoed } = await startFetcher(box);
  const post = { method: 'POST', body: 'x', headers: { authorization: 'secret', cookie: 'a=1' } };
  origin.next.push(redirect(307, '/kept'));
  t.has(await echoed(origin.url, post), { ...post, url: '/kept' });
  origin.next.push(redirect(302, other.url));
  const { method, body, headers } = await echoed(origin.url, post);
  t.strictSame([method, body], ['GET', '']);
  t.notOk(headers.authorization ?? headers.cookie ?? headers['content-type']);

  origin.next.push(redirect(303, '/next#part'));
  t.has(await request(origin.url), { redirected: true, url: `${origin.url}/next` });
  origin.next.push(redirect(301, '/next'));
  t.has(await request(origin.url, { redirect: 'manual' }), { status: 301, redirected: false });
  origin.next.push(redirect(301, '/next'));
  t.has(await request(origin.url, { redirect: 'error' }), { reason: 'unexpected redirect' });
  origin.next.push(redirect(302, `file://${box.path('config.json')}`));
  t.has(await request(origin.url), { error: failed });
  origin.next.push(...Array(21).fill(redirect(302, '/again')));
  t.has(await request(origin.url), { error: failed, reason: 'redirect count exceeded' });
  t.equal(origin.next.length, 0);
});

test('a failure is a TypeError whose cause names the reason', async (t, box) => {
  const origin = await startEcho(t);
  const { request } = await startFetcher(box);
  const closed = net.createServer().listen(0, '127.0.0.1');
  await once(closed, 'listening');
  const { port } = closed.address();
  await once(closed.close(), 'close');
  t.has(await request(`http://127.0.0.1:${port}`), { error: failed, code: 'ECONNREFUSED' });
  t.has(await request(`file://${box.path('config.json')}`), { error: failed });
  t.match((await request('/relative')).error, 'TypeError: Failed to parse URL');
  for (const init of [
    { headers: { a: 'b\r\nInjected: 1' } },
    { headers: { 'a: b\r\nInjected': '1' } },
    { headers: { 'transfer-encoding': 'chunked' } },
    { method: 'GET / HTTP/1.1\r\n' },
    { body: 'with GET' },
  ]) {
    t.match((await request(origin.url, init)).error, /^TypeError/, JSON.stringify(init));
  }
  t.equal(origin.requests.length, 0);

  origin.next.push(({ socket }) => socket.end());
  t.has(await request(origin.url), { error: failed, code: 'UND_ERR_SOCKET' });
  origin.next.push(({ socket }, response) => {
    response.writeHead(200, { 'Content-Length': 100 }).write('short', () => socket.end());
  });
  t.has(await request(origin.url), { error: 'TypeError: terminated', code: 'UND_ERR_SOCKET' });
});

test('HTTPS is verified, and NODE_EXTRA_CA_CERTS adds an authority', async (t, box) => {
  const trusted = certificate(box, 'trusted');
  const misnamed = certificate(box, 'misnamed', 'DNS:elsewhere.invalid');
  const env = { NODE_EXTRA_CA_CERTS: box.write('extra.pem', `${trusted.cert}${misnamed.cert}`) };
  const { request } = await startFetcher(box, { env });
  const requestWith = async (tls) => request((await startEcho(t, tls)).url);
  t.has(await requestWith(trusted), { status: 200 });
  t.has(await requestWith(misnamed), { error: failed, code: 'ERR_TLS_CERT_ALTNAME_INVALID' });
  t.has(await requestWith(certificate(box, 'stranger')), {
    error: failed,
    code: 'DEPTH_ZERO_SELF_SIGNED_CERT',
  });
});

test('only THUNDERLET_FETCH_PROXY names a proxy', async (t, box) => {
  const tls = certificate(box, 'trusted');
  const [plain, secure] = [await startEcho(t), await startEcho(t, tls)];
  const targets = [];
  const proxy = http.createServer((request, response) => {
    targets.push(request.url);
    response.end('from the proxy');
  });
  proxy.on('connect', (request, socket) => {
    targets.push(request.url);
    const onward = net.connect(new URL(secure.url).port, '127.0.0.1');
    socket.write('HTTP/1.1 200 OK\r\n\r\n');
    for (const [from, to] of [
      [socket, onward],
      [onward, socket],
    ]) {
      from.on('error', () => to.destroy()).pipe(to);
    }
  });
  await once(proxy.listen(0, '127.0.0.1'), 'listening');
  t.teardown(() => proxy.close());
  const address = `http://127.0.0.1:${proxy.address().port}`;
  const env = { no_proxy: '', NO_PROXY: '', NODE_EXTRA_CA_CERTS: tls.certfile };

  const direct = await startFetcher(box, { env: { ...env, http_proxy: address } });
  t.has(await direct.echoed(plain.url), { method: 'GET' });
  await direct.server.stop();
  const proxied = await startFetcher(box, { env: { ...env, THUNDERLET_FETCH_PROXY: address } });
  t.has(await proxied.request(plain.url), { text: 'from the proxy', url: `${plain.url}/` });
  t.has(await proxied.echoed(secure.url, { method: 'POST', body: 'x' }), { body: 'x' });
  t.strictSame(targets, [`${plain.url}/`, secure.url.slice('https://'.length)]);
});

test('a signal ends a request before, between and after its headers', async (t, box) => {
  const origin = await startEcho(t);
  const { run } = await startFetcher(box);
  const [silent, endless] = [hanging(), hanging((response) => response.flushHeaders())];
  origin.next.push(silent, endless);
  await run(
    async ({ input: { url } }) => {
      const controller = new AbortController();
      const result = fetch(url, { signal: controller.signal }).catch((error) => error.name);
      globalThis.pending = { controller, result };
    },
    { url: origin.url },
  );
  await until(() => silent.open.size === 1);
  const reasons = await run(
    async ({ input: { url } }) => {
      globalThis.pending.controller.abort();
      const controller = new AbortController();
      const response = await fetch(new Request(url, { signal: controller.signal }));
      const reading = response.text().catch((error) => error.name);
      controller.abort();
      const early = fetch(url, { signal: AbortSignal.abort(new RangeError()) });
      return Promise.all([globalThis.pending.result, reading, early.catch((error) => error.name)]);
    },
    { url: origin.url },
  );
  t.strictSame(reasons, ['AbortError', 'AbortError', 'RangeError']);
  await until(() => silent.open.size + endless.open.size === 0);
  t.equal(origin.requests.length, 2);

  origin.next.push(silent);
  await t.rejects(
    run(({ input: { url } }) => fetch(url, { signal: AbortSignal.timeout(100) }), origin).catch(
      (error) => Promise.reject(new Error(error.message)),
    ),
    /time/i,
  );
});

test("a polyfill's signal ends a request", async (t, box) => {
  const origin = await startEcho(t);
  const { run } = await startFetcher(box);
  const [silent, endless] = [hanging(), hanging((response) => response.flushHeaders())];
  origin.next.push(silent, endless);
  await run(
    async ({ input: { url } }) => {
      class Polyfill extends EventTarget {
        aborted = false;
        abort() {
          this.aborted = true;
          this.dispatchEvent(new Event('abort'));
        }
      }
      const signal = new Polyfill();
      globalThis.pending = { signal, result: fetch(url, { signal }) };
    },
    { url: origin.url },
  );
  await until(() => silent.open.size === 1);
  const seen = await run(
    async ({ input: { url } }) => {
      const { signal, result } = globalThis.pending;
      const response = await fetch(url, { signal });
      const request = new Request(url, { signal });
      const follower = request.signal;
      const results = [result, response.text()];
      signal.abort();
      results.push(fetch(url, { signal }), fetch(request), fetch(url, { signal: {} }));
      const outcomes = await Promise.allSettled(results);
      return [follower.aborted, ...outcomes.map(({ reason }) => reason?.name)];
    },
    { url: origin.url },
  );
  t.strictSame(seen, [true, ...Array(4).fill('AbortError'), 'TypeError']);
  await until(() => silent.open.size + endless.open.size === 0);
  t.equal(origin.requests.length, 2);
});

test('a body with an unknown coding is passed through', async (t, box) => {
  if (box.host === quickJs && spawnSync('curl-config', ['--checkfor', '8.5.0']).status === 0) {
    t.pass('this libcurl chooses its decoder before we see the header', { skip: true });
    return;
  }
  const origin = await startEcho(t);
  const { request } = await startFetcher(box);
  for (const coding of ['UTF-8', 'aws-chunked', 'gzip, unknown']) {
    origin.next.push(respondWith(200, { 'Content-Encoding': coding }, 'plain'));
    t.has(await request(origin.url), { text: 'plain' }, coding);
  }
  origin.next.push((_request, response) => {
    response
      .writeHead(200, { 'Content-Encoding': 'UTF-8' })
      .write('in ', () => response.end('chunks'));
  });
  t.has(await request(origin.url), { text: 'in chunks' });
  origin.next.push(
    respondWith(302, { 'Content-Encoding': 'unknown', location: '/next' }, 'moved'),
    respondWith(200, { 'Content-Encoding': 'X-GZip' }, gzipSync('squeezed')),
  );
  t.has(await request(origin.url), { text: 'squeezed' });
});

test('deactivation fails a request before the next activation begins', async (t, box) => {
  const origin = await startEcho(t);
  const [silent, endless] = [hanging(), hanging((response) => response.write('more'))];
  origin.next.push(endless, silent);
  const locator = box.write(
    'reader.js',
    `import { Plugin } from 'thunderlet';
    export default class Reader extends Plugin {
      async onActivate() {
        if (globalThis.failures) {
          console.log('failed so far: [' + globalThis.failures + ']');
          return;
        }
        globalThis.failures = [];
        const note = (error) => globalThis.failures.push(error.name);
        (await fetch('${origin.url}')).text().catch(note);
        fetch('${origin.url}').catch(note);
      }
    }`,
  );
  const server = await box.start({ plugins: [{ classname: 'Reader', locator }] });
  const client = await server.connect();
  await until(() => silent.open.size === 1);
  await Promise.all(
    ['deactivate', 'activate'].map((name) =>
      client.call(`Controller.1.${name}`, { callsign: 'Reader' }),
    ),
  );
  await server.logged(/failed so far/);
  t.match(server.log, '[AbortError,AbortError]');
});

test("a plugin's requests end when it is deactivated", async (t, box) => {
  const origin = await startEcho(t);
  const [silent, endless] = [hanging(), hanging((response) => response.write('more'))];
  origin.next.push(endless, silent);
  // The loop would spin if a request failed at once after the deactivation.
  const locator = box.write(
    'poller.js',
    `import { Plugin } from 'thunderlet';
    export default class Poller extends Plugin {
      async onActivate() {
        globalThis.unread = await fetch('${origin.url}');
        this.poll();
      }
      async poll() {
        for (;;) {
          await fetch('${origin.url}').catch((error) => console.log(error.message));
        }
      }
    }`,
  );
  const server = await box.start({ plugins: [{ classname: 'Poller', locator }] });
  const client = await server.connect();
  await until(() => silent.open.size === 1);
  await client.call('Controller.1.deactivate', { callsign: 'Poller' });
  await until(() => silent.open.size + endless.open.size + server.children().length === 0);
  await server.logged(/Poller: the plugin has been deactivated/);
  t.match((await client.call('Controller.1.status@Poller')).state, /deactivated/i);
  t.equal(origin.requests.length, 2);
  t.notMatch(server.log, /uncaught/);
});

test('fetch works in a worker and in a job, and libcurl stays out of them', async (t, box) => {
  const origin = await startEcho(t);
  const { server, run, request } = await startFetcher(box, { entry: { root: { mode: 'Local' } } });
  const [worker] = server.children();
  t.has(await request(origin.url), { status: 200 });
  const inJob = await run(async ({ context, input }) => (await context.startJob(input)).result, {
    source: String(fetchOnce),
    input: { url: origin.url },
  });
  t.has(inJob, { status: 200 });
  t.notMatch(readFileSync(`/proc/${worker}/maps`, 'utf8'), /libcurl/);
});

test(
  'a plugin has four workers at most, and none when it is idle',
  async (t, box) => {
    const origin = await startEcho(t);
    const neighbour = { callsign: 'Neighbour', classname: 'ApiUser', locator: 'api-user.js' };
    const { server, client, run } = await startFetcher(box, { config: { plugins: [neighbour] } });
    const held = hanging();
    origin.next.push(...Array(4).fill(held));
    const all = run(
      ({ input: { url } }) => {
        const controller = new AbortController();
        const status = (init) =>
          fetch(url, init).then(
            (response) => response.status,
            (error) => error.name,
          );
        const results = [{}, {}, {}, {}, { signal: controller.signal }, {}, {}].map(status);
        setTimeout(() => controller.abort(), 20);
        return Promise.all(results);
      },
      { url: origin.url },
    );
    await until(() => held.open.size === 4);
    t.equal(server.children().length, 4);
    const call = { source: String(fetchOnce), input: { url: origin.url } };
    t.has(await client.call('Neighbour.1.run', call), { status: 200 });
    t.equal(origin.requests.length, 5);
    for (const response of held.open) {
      response.end();
    }
    t.strictSame(await all, [200, 200, 200, 200, 'AbortError', 200, 200]);
    await until(() => server.children().length === 0);
    t.notMatch(readFileSync(`/proc/${server.pid}/maps`, 'utf8'), /libcurl|libssl|libcrypto/);
  },
  { only: [quickJs] },
);

test(
  'a body above the limit is refused, however it is announced or compressed',
  async (t, box) => {
    const origin = await startEcho(t);
    const { run, request } = await startFetcher(box);
    const tooLarge = { code: 'EFBIG', reason: `larger than the limit of ${maxBodyBytes} bytes` };
    for (const handler of [
      hanging((response) => response.writeHead(200, { 'Content-Length': 1e10 }).flushHeaders()),
      hanging((response) => response.write(Buffer.alloc(maxBodyBytes + 1))),
      hanging((response) =>
        response
          .writeHead(200, { 'Content-Encoding': 'unknown' })
          .write(Buffer.alloc(maxBodyBytes + 1)),
      ),
      respondWith(200, { 'Content-Encoding': 'gzip' }, gzipSync(Buffer.alloc(4 * maxBodyBytes))),
    ]) {
      origin.next.push(handler);
      t.match(await request(origin.url), { error: 'TypeError: terminated', ...tooLarge });
    }
    origin.next.push((incoming, response) => incoming.pipe(response));
    const roundTrip = ({ input: { url, size } }) =>
      fetch(url, { method: 'POST', body: new Uint8Array(size) }).then(
        async (response) => (await response.bytes()).length,
        ({ cause }) => ({ code: cause.code, reason: cause.message }),
      );
    t.equal(await run(roundTrip, { url: origin.url, size: maxBodyBytes }), maxBodyBytes);
    t.match(await run(roundTrip, { url: origin.url, size: maxBodyBytes + 1 }), tooLarge);
  },
  { only: [quickJs] },
);

test(
  'streams, Blob and FormData fail clearly',
  async (t, box) => {
    const { run } = await startFetcher(box);
    const messages = await run(() => {
      const uses = [
        async () => new Response('a').body,
        async () => new Response('a').blob(),
        async () => new Response('a').formData(),
        async () => new Response({ [Symbol.toStringTag]: 'FormData' }),
        async () => new Response((async function* () {})()),
      ];
      return Promise.all(uses.map((use) => use().catch(String)));
    });
    t.match(messages, Array(5).fill(/^TypeError: .* is not available on QuickJS/));
  },
  { only: [quickJs] },
);

test(
  'the watchdog stops the plugin whose code after a request never returns',
  async (t, box) => {
    const origin = await startEcho(t);
    const bystander = { callsign: 'Bystander', classname: 'ApiUser', locator: 'api-user.js' };
    const config = { plugins: [bystander], limits: { handlerms: 1000 } };
    const { server, client, run } = await startFetcher(box, { config });
    const held = hanging();
    origin.next.push(held);
    await run(
      async ({ input: { url } }) => {
        fetch(url)
          .then((response) => response.text())
          .then(() => {
            for (;;);
          });
      },
      { url: origin.url },
    );
    await until(() => held.open.size === 1);
    await client.call('Bystander.1.run', { source: 'async () => 1' });
    [...held.open][0].end();
    await server.logged(/limits\.handlerms/);
    t.match(server.log, /ApiUser.*limits\.handlerms/);
    t.match((await client.call('Controller.1.status@Bystander')).state, /^activated/i);
  },
  { only: [quickJs] },
);

test(
  "Node.js's streams keep working in a plugin",
  async (t, box) => {
    const origin = await startEcho(t);
    const { run } = await startFetcher(box);
    origin.next.push(hanging((response) => response.write('first')));
    const first = await run(
      async ({ input: { url } }) => {
        const reader = (await fetch(url)).body.getReader();
        return new TextDecoder().decode((await reader.read()).value);
      },
      { url: origin.url },
    );
    t.equal(first, 'first');
  },
  { only: [node] },
);
