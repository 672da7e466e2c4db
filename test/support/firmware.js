import { readFileSync } from 'node:fs';
import { Origin, seededBytes, sha256 } from './origin.js';

export const image = seededBytes(3_000_000);
export const hmac = sha256(image);
export const folder = 'persistent/FirmwareControl';
const lastStatuses = ['upgradecompleted', 'downloadaborted', 'installaborted', 'upgradecancelled'];

/** A client of FirmwareControl that listens to its events. */
export async function connect(server) {
  const client = await server.connect({ path: '/jsonrpc/FirmwareControl' });
  await client.call('register', { event: 'upgradeprogress', id: 'me' });
  client.outcome = async () => {
    client.events = [];
    do {
      client.events.push((await client.next()).params);
    } while (!lastStatuses.includes(client.events.at(-1).status));
    return client.events.at(-1);
  };
  client.callAndWait = async (method, params) => {
    await client.call(method, { name: 'image.bin', ...params });
    return client.outcome();
  };
  return client;
}

export function configure(box, configuration, more) {
  const plugin = {
    classname: 'FirmwareControl',
    configuration: { retries: 0, retrydelay: 0.01, ...configuration },
  };
  return box.configure({ plugins: [plugin], ...more });
}

/** Starts an origin that serves image.bin, and a server that has this origin as its `source`. */
export async function setUp(t, box, configuration, { tls, ...options } = {}) {
  const origin = await Origin.start(t, tls);
  origin.files.set('/image.bin', image);
  configure(box, { source: origin.url, ...configuration });
  const server = await box.restart(options);
  return { origin, server, client: await connect(server) };
}

export const slotHash = (box, name) => sha256(readFileSync(box.path(`${folder}/slot-${name}.img`)));
export const selected = async (client) =>
  (await client.call('slots')).find((slot) => slot.selected).name;
export const completed = { status: 'upgradecompleted', error: 'none' };
export const aborted = (error, message = String) => ({ status: 'downloadaborted', error, message });
