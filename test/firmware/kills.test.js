import { setTimeout as sleep } from 'node:timers/promises';
import fc from 'fast-check';
import { completed, configure, connect, folder, selected, slotHash } from '../support/firmware.js';
import { noise, Origin, sha256 } from '../support/origin.js';
import { isRunning, test, until } from '../support/server.js';

test('SIGKILL at many points: the selected slot is whole, and the upgrade can be finished', async (t, box) => {
  const origin = await Origin.start(t);
  const whole = new Set([sha256('factory')]);
  const stages = {};
  const faults = [];
  box.write(`${folder}/slot-a.img`, 'factory');
  const start = async (round) => {
    configure(box, {
      source: origin.url,
      streaming: round >= box.rounds(30),
      cmdline: box.path('cmdline'),
    });
    const server = await box.restart();
    return { server, client: await connect(server) };
  };
  const begin = async (client, round) => {
    const image = noise(6_000_000, round);
    const hmac = sha256(image);
    whole.add(hmac);
    origin.files.set('/image.bin', image);
    const asked = new Promise((resolve) =>
      origin.next.push((...exchange) => resolve(origin.serve()(...exchange))),
    );
    await client.call('upgrade', { name: 'image.bin', hmac });
    await asked;
    return hmac;
  };

  // One run without a kill tells how long it is from the first byte to the switch.
  let { server, client } = await start(0);
  await begin(client, 100);
  const began = performance.now();
  await client.outcome();
  const duration = performance.now() - began;

  for (const [round, share] of fc
    .sample(fc.noBias(fc.nat(100)), { seed: 5, numRuns: box.rounds(50) })
    .entries()) {
    if (round % 2 === 0) {
      box.write('cmdline', `thunderlet.slot=${await selected(client)}`);
    }
    const hmac = await begin(client, round);
    const workers = server.children();
    await sleep((duration * share) / 100);
    await server.stop('SIGKILL');
    await until(() => !workers.some(isRunning));

    ({ server, client } = await start(round));
    const { status } = await client.call('lastresult');
    stages[status] = (stages[status] ?? 0) + 1;
    for (const { name, selected, state } of await client.call('slots')) {
      if (
        (selected || state !== 'unbootable') &&
        !(state !== 'unbootable' && whole.has(slotHash(box, name)))
      ) {
        faults.push({ round, name, state });
      }
    }
    t.match(await client.finish('resume'), completed, `round ${round}`);
    if (slotHash(box, await selected(client)) !== hmac) {
      faults.push({ round, finished: false });
    }
  }
  t.comment(JSON.stringify(stages));
  t.strictSame(faults, []);
});
