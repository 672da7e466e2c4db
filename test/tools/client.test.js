import { execFileSync } from 'node:child_process';
import { connect } from 'thunderlet/client';
import { codes, codes44 } from '../support/error-codes.js';
import { freePort } from '../support/free-port.js';
import { sample, test, until, waitTimeoutMs } from '../support/server.js';

function open(t, address, options) {
  const client = connect(address, options);
  t.teardown(() => client.close());
  return client;
}

for (const compatibility of ['5', '4.4']) {
  test(`the client subscribes again after a reactivation and a restart, with ${compatibility}`, async (t, box) => {
    const port = await freePort();
    const client = open(t, `http://127.0.0.1:${port}`);
    const received = [];
    const subscribed = client.on('Sample.1.changed', ({ level }) => received.push(level), {
      index: 'tv',
    });
    const server = await box.start({
      port,
      compatibility,
      plugins: [sample({}, { startmode: 'Deactivated' })],
    });
    const stop = await subscribed;
    const cycle = async (level, ...verbs) => {
      for (const verb of verbs) {
        await client.call(`Controller.1.${verb}`, { callsign: 'Sample' });
      }
      await client.call('Sample.1.level', 0, { index: 'radio' });
      await client.call('Sample.1.level', level, { index: 'tv' });
    };
    await cycle(1, 'activate');
    await cycle(2, 'deactivate', 'activate');
    await server.stop('SIGKILL');
    await box.restart();
    await cycle(3, 'activate');
    stop();
    await cycle(4, 'deactivate', 'activate');
    t.strictSame(received, [1, 2, 3]);
    await t.rejects(client.call('Sample.1.level', 101), {
      name: 'ERROR_INVALID_PARAMETER',
      code: compatibility === '5' ? codes.ERROR_INVALID_PARAMETER : codes44.ERROR_INVALID_PARAMETER,
    });
    await t.rejects(
      client.on('Absent.1.changed', () => {}),
      { name: 'ERROR_NOT_EXIST' },
    );
  });
}

test('a call ends by its timeout, its signal or the link, and a silent box is noticed', async (t, box) => {
  const server = await box.start({ plugins: [sample()] });
  const causes = [];
  const client = open(t, server.socket, {
    heartbeatMs: 4000,
    onConnection: (_, cause) => causes.push(cause),
  });
  await client.call('Sample.1.level');
  process.kill(server.pid, 'SIGSTOP');
  const controller = new AbortController();
  const aborted = client.call('Sample.1.level', undefined, { signal: controller.signal });
  controller.abort();
  await Promise.all([
    t.rejects(aborted, { name: 'AbortError' }),
    t.rejects(client.call('Sample.1.level', undefined, { timeoutMs: 10 }), {
      name: 'ERROR_TIMEDOUT',
    }),
    t.rejects(client.call('Sample.1.level'), {
      name: 'ERROR_CONNECTION_CLOSED',
      message: /stopped answering/,
    }),
  ]);
  process.kill(server.pid, 'SIGCONT');
  await until(() => causes.length >= 3);
  t.equal(await client.call('Sample.1.level'), 40);
  client.close();
  await t.rejects(client.call('Sample.1.level'), { name: 'ERROR_CONNECTION_CLOSED' });
});

test('a refusal that is read together with the activation does not lose the subscription', async (t, box) => {
  const server = await box.start({ plugins: [sample({}, { startmode: 'Deactivated' })] });
  const client = open(t, server.url(''));
  await client.call('Controller.1.status');
  const received = [];
  const both = [
    client.on('Sample.1.changed', ({ level }) => received.push(level)),
    client.call('Controller.1.activate', { callsign: 'Sample' }),
  ];
  // The client reads nothing until the server has sent both the refusal and the change of state.
  const status = ['-qs', '--noproxy', '*', server.url('/Service/Controller/Plugin/Sample')];
  let state;
  for (
    const end = performance.now() + waitTimeoutMs;
    state !== 'Activated' && performance.now() < end;
  ) {
    state = JSON.parse(execFileSync('curl', status)).state;
  }
  t.equal(state, 'Activated');
  await Promise.all(both);
  await client.call('Sample.1.level', 7);
  t.strictSame(received, [7]);
});

test('an error has the same name and cause in both dialects', async (t, box) => {
  for (const compatibility of ['5', '4.4']) {
    const server = await box.start({ compatibility, plugins: [sample()] });
    const client = open(t, server.url(''));
    const twice = { event: 'changed', id: 'me' };
    await client.call('Sample.1.register', twice);
    for (const [method, params, name, message] of [
      ['Nobody.1.level', undefined, 'ERROR_NOT_EXIST', 'there is no plugin Nobody'],
      ['Sample.2.level', undefined, 'ERROR_INVALID_SIGNATURE', 'Sample has version 1, not 2'],
      ['Sample.1.nothing', undefined, 'ERROR_UNKNOWN_METHOD', 'Sample has no method nothing'],
      ['Controller.1.activate', {}, 'ERROR_BAD_REQUEST', 'params.callsign is missing'],
      ['Sample.1.level', 101, 'ERROR_INVALID_PARAMETER', /^params must be/],
      ['Sample.1.register', twice, 'ERROR_FAILED_REGISTERED', /^me is already registered/],
      ['Sample.1.fail', { how: 'throws' }, 'ERROR_INTERNAL_JSONRPC', /^the handler failed/],
    ]) {
      await t.rejects(client.call(method, params), { name, message }, `${compatibility} ${method}`);
    }
    client.close();
    await server.stop();
  }
});
