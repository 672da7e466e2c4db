import { readdirSync, readFileSync } from 'node:fs';
import { setTimeout as sleep } from 'node:timers/promises';
import { allButAvs } from '../support/classes.js';
import { instrumented, quickJs, test, until } from '../support/server.js';

test(
  'an idle server does not wake, even with a client connected',
  async (t, box) => {
    const server = await box.start({ plugins: allButAvs.map((classname) => ({ classname })) });
    await (await server.connectSocket()).call('register', { event: 'statechange', id: 'me' });
    const threads = `/proc/${server.pid}/task`;
    const switches = () =>
      readdirSync(threads)
        .flatMap((id) => readFileSync(`${threads}/${id}/status`, 'utf8').match(/ctxt_switches.*/g))
        .join();
    // A little work remains after start-up, so the server may still wake during the first attempt.
    let isIdle = false;
    for (let attempt = 0; attempt < 3 && !isIdle; attempt++) {
      const before = switches();
      await sleep(2500);
      isIdle = switches() === before;
    }
    t.ok(isIdle);
    t.strictSame(server.children(), []);
  },
  { only: [quickJs], skip: instrumented },
);

test('a server that stays awake between quick calls goes to sleep after them', async (t, box) => {
  const server = await box.start({ limits: { awakeus: 1000 } });
  const client = await server.connectSocket();
  const state = () => /State:\s+(\w)/.exec(readFileSync(`/proc/${server.pid}/status`, 'utf8'))[1];
  for (let burst = 0; burst < 5; burst++) {
    for (let count = 0; count < 40; count++) {
      await client.call('Controller.1.version');
    }
    await t.resolves(until(() => state() === 'S'));
  }
});
