import { execFileSync } from 'node:child_process';
import { mkdtempSync, readFileSync } from 'node:fs';
import { Origin } from './origin.js';

export const home = 'persistent/PackageManager';
export const type = 'application/vnd.rdk-app.dac.native';
export const app = (id = 'com.example.tv', version = '1.0') => ({ type, id, version });
export const success = { status: 'Success', details: /^$/ };
export const failed = (details) => ({ status: 'Failed', details });

/** Runs a script in a new folder, and returns the archive that it leaves in ../archive. */
export function archive(
  box,
  script = 'mkdir rootfs; echo {} > config.json; echo hi > rootfs/hello; tar czf ../archive .',
) {
  const folder = mkdtempSync(box.path('making-'));
  execFileSync('sh', ['-ec', `mkdir in; cd in; ${script}`], {
    cwd: folder,
    stdio: 'pipe',
    env: { ...process.env, LC_ALL: 'C.UTF-8' },
  });
  return readFileSync(`${folder}/archive`);
}

/** A client of PackageManager that listens to its events. */
export async function connect(server, origin, event = 'operationStatus') {
  const client = await server.connect({ path: '/jsonrpc/PackageManager' });
  await client.call('register', { event, id: 'me' });
  client.events = [];
  client.outcome = async (handle) => {
    const find = () =>
      client.events.find((event) => event.handle === handle && event.status !== 'Progress');
    while (!find()) {
      client.events.push((await client.next()).params);
    }
    return find();
  };
  client.callAndWait = async (method, params) => client.outcome(await client.call(method, params));
  client.install = (named = app(), more) =>
    client.callAndWait('install', { ...named, url: `${origin.url}/bundle`, ...more });
  return client;
}

/** Starts an origin that serves a small archive at /bundle, and a server with PackageManager. */
export async function setUp(t, box, configuration, { plugins = [], ...options } = {}) {
  const origin = await Origin.start(t);
  origin.files.set('/bundle', archive(box));
  const plugin = {
    classname: 'PackageManager',
    configuration: { retries: 0, retrydelay: 0.01, ...configuration },
  };
  const server = await box.start({ plugins: [plugin, ...plugins] }, options);
  return { origin, server, client: await connect(server, origin), url: `${origin.url}/bundle` };
}
