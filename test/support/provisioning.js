import { spawn } from 'node:child_process';
import { once } from 'node:events';
import { readdirSync, readFileSync } from 'node:fs';
import { join } from 'node:path';
import { certificate } from './origin.js';
import { root } from './server.js';

export const secret = 'precious-key-material';
export const base64 = (text) => Buffer.from(text).toString('base64');
export const reply = (credentials = { playready: [base64(secret)] }) =>
  JSON.stringify({ credentials });
export const store = 'persistent/Provisioning/credentials.json';

export function provisioning(configuration, ...others) {
  return { plugins: [{ classname: 'Provisioning', configuration }, ...others] };
}

/** The settings for a mock of a vendor's provisioning client. It prints the file `answer`. */
export function vendorCommand(box, content = reply()) {
  return { command: ['cat', box.write('answer', content)] };
}

export async function connect(server) {
  const client = await server.connect({ path: '/jsonrpc/Provisioning' });
  await client.call('register', { event: 'provisioningchange', id: 'me' });
  client.attempt = async () => {
    await client.call('provision');
    return (await client.next()).params.status;
  };
  return client;
}

export async function readCredential(server, label) {
  const { value } = await (await server.connectSocket()).call('Provisioning.1.credential', {
    label,
  });
  return String(Buffer.from(value, 'base64'));
}

/**
 * Starts the reference back office on the folder `office`, and returns the Provisioning settings
 * that connect to it.
 */
export async function startOffice(t, box, name = 'office', alternative = undefined) {
  const { certfile, keyfile } = certificate(box, name, alternative);
  const program = [
    join(root, 'examples/back-office.js'),
    box.path('office'),
    certfile,
    keyfile,
    '0',
  ];
  const child = spawn(process.execPath, program, { env: {} });
  t.teardown(() => child.kill());
  const [server] = /https:\S+/.exec((await once(child.stdout, 'data'))[0]);
  return { server, operator: 'acme', cafile: certfile };
}

/**
 * Searches the server's files and its log for the secret, and returns the texts that contain it.
 */
export function leaks(box, server) {
  const texts = ['persistent', 'volatile'].flatMap((folder) =>
    readdirSync(box.path(folder), { recursive: true, withFileTypes: true })
      .filter((entry) => entry.isFile())
      .map(({ parentPath, name }) => readFileSync(join(parentPath, name), 'latin1')),
  );
  // Only the start of the secret is searched for, because a parser's error message quotes only a
  // few characters.
  const prefixes = [secret.slice(0, 8), base64(secret).slice(0, 8)];
  return [...texts, server.log].filter((text) => prefixes.some((prefix) => text.includes(prefix)));
}
