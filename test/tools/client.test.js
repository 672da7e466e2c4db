import { connect } from 'thunderlet/client';
import { freePort } from '../support/free-port.js';
import { sample, test, until } from '../support/server.js';

function open(t, address, options) {
  const client = connect(address, options);
  t.teardown(() => client.close());
  return client;
}

for (const compatibility of ['5', '4.4']) {
  test(`it subscribes again after a reactivation and a restart, with ${compatibility}`, async (t, box) => {
    const port = await freePort();
    const client = open(t, `http://127.0.0.1:${port}`);
    const heard = [];
    const subscribed = client.on('Sample.1.changed', ({ level }) => heard.push(level), {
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
    t.strictSame(heard, [1, 2, 3]);
    await t.rejects(client.call('Sample.1.level', 101), {
      name: 'ERROR_INVALID_PARAMETER',
      code: compatibility === '5' ? -32602 : 54,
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
    heartbeatMs: 1000,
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
  const heard = [];
  const both = [
    client.on('Sample.1.changed', ({ level }) => heard.push(level)),
    client.call('Controller.1.activate', { callsign: 'Sample' }),
  ];
  // Reads nothing for a second.
  Atomics.wait(new Int32Array(new SharedArrayBuffer(4)), 0, 0, 1000);
  await Promise.all(both);
  await client.call('Sample.1.level', 7);
  t.strictSame(heard, [7]);
});
