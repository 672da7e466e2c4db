import { statSync } from 'node:fs';
import { completed, configure, connect, folder, selected, slotHash } from '../support/firmware.js';
import { killUntilLanded, killWhen } from '../support/kills.js';
import { Origin, seededBytes, sha256 } from '../support/origin.js';
import { isRunning, test, until } from '../support/server.js';

const staged = 'volatile/FirmwareControl.staging/image.bin';

for (const [streaming, kills] of [
  [false, { download: 5, 'slot write': 15, 'read-back': 5, switch: 5 }],
  [true, { 'slot write': 10, 'read-back': 5, switch: 5 }],
]) {
  test(`SIGKILL at many points: the selected slot is whole, and the upgrade can be finished (streaming ${streaming})`, async (t, box) => {
    const origin = await Origin.start(t);
    const validHashes = new Set([sha256('factory')]);
    const faults = [];
    const sizeOf = (name) => statSync(box.path(name), { throwIfNoEntry: false })?.size ?? 0;
    const record = () => JSON.parse(box.read(`${folder}/upgrade.json`));
    box.write(`${folder}/slot-a.img`, 'factory');
    configure(box, { source: origin.url, streaming, cmdline: box.write('cmdline', '') });
    let server = await box.restart();
    let client = await connect(server);

    const wanted = Object.fromEntries(
      Object.entries(kills).map(([window, count]) => [window, box.rounds(count)]),
    );
    await killUntilLanded(t, wanted, async (window, round) => {
      // Most rounds simulate a reboot into the selected slot. In the other rounds, the upgrade
      // writes the selected slot again.
      if (round % 3 !== 1) {
        box.write('cmdline', `thunderlet.slot=${await selected(client)}`);
      }
      const target = (await client.call('slots')).find(({ running }) => !running).name;
      const slot = `${folder}/slot-${target}.img`;
      // Each image is larger than the last, so a slot's size shows how much of this image is
      // written.
      const image = seededBytes(6_000_000 + round, round);
      const hmac = sha256(image);
      validHashes.add(hmac);
      origin.files.set('/image.bin', image);

      const point = 1000 + ((round * 700_001) % 4_000_000);
      const isPartial = (name) => sizeOf(name) >= point && sizeOf(name) < 6_000_000;
      const isInWindow = {
        download: () => isPartial(staged),
        'slot write': () => isPartial(slot),
        // The record gets the image's hash when the switch begins.
        'read-back': () => sizeOf(slot) === image.length && record().result.sha256 === undefined,
        switch: () => record().switching !== undefined,
      }[window];
      // The origin withholds the end of the image, so the download cannot finish before the kill.
      const isDuringDownload = window === (streaming ? 'slot write' : 'download');
      const serve = origin.serve(isDuringDownload ? { upTo: 5_000_000, stall: true } : {});
      let workers;
      origin.next.push((...exchange) => {
        workers = server.children();
        serve(...exchange);
      });
      await client.call('upgrade', { name: 'image.bin', hmac });
      await until(() => workers);
      // The upgrade sends only its final event, so any event means that the window was missed.
      await killWhen(server, () => isInWindow() || client.inbox.length > 0);
      await until(() => !workers.some(isRunning));
      const landed = isInWindow();

      server = await box.restart();
      client = await connect(server);
      for (const { name, selected, state } of await client.call('slots')) {
        const isValid = state === 'unbootable' ? !selected : validHashes.has(slotHash(box, name));
        if (!isValid) {
          faults.push({ round, window, name, state });
        }
      }
      t.match(
        await client.callAndWait('resume'),
        completed,
        `round ${round}, aimed at "${window}"`,
      );
      if (slotHash(box, await selected(client)) !== hmac) {
        faults.push({ round, window, finished: false });
      }
      return landed;
    });
    t.strictSame(faults, []);
  });
}
