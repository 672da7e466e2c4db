// A reference back office for the Provisioning plugin; docs/provisioning.md has the exchange.
//
//   node back-office.js FOLDER CERTIFICATE KEY [PORT [ADDRESS]]
//
// To enrol a device, put its public key or its certificate in FOLDER/<operator>/<id>/device.pem.
// Each folder beside device.pem is a label. The files in a label's folder are its keys, sorted by
// name.

import { createPublicKey } from 'node:crypto';
import { readdirSync, readFileSync } from 'node:fs';
import { createServer } from 'node:https';
import { join } from 'node:path';
import { json } from 'node:stream/consumers';

const [folder = '', certificate = '', key = '', port = '8443', address = '127.0.0.1'] =
  process.argv.slice(2);
if (!key) {
  console.error('usage: node back-office.js FOLDER CERTIFICATE KEY [PORT [ADDRESS]]');
  process.exit(2);
}

/** @param {unknown} name */
const isName = (name) => typeof name === 'string' && /^\w[\w .:-]{0,127}$/.test(name);

/**
 * TLS has proved that the device holds the private half of the key that it presented.
 * @param {string} device The device's folder.
 * @param {import('node:crypto').X509Certificate | undefined} presented
 */
function isEnrolled(device, presented) {
  try {
    return presented?.publicKey.equals(createPublicKey(readFileSync(join(device, 'device.pem'))));
  } catch {
    return false;
  }
}

/** @param {string} device The device's folder. */
function credentialsOf(device) {
  /** @param {string} label */
  const keysOf = (label) =>
    readdirSync(join(device, label))
      .filter(isName)
      .sort(new Intl.Collator('en', { numeric: true }).compare)
      .map((name) => readFileSync(join(device, label, name), 'base64'));
  const labels = readdirSync(device, { withFileTypes: true }).filter((entry) =>
    entry.isDirectory(),
  );
  return Object.fromEntries(labels.map(({ name }) => [name, keysOf(name)]));
}

/**
 * @param {import('node:http').IncomingMessage} request
 * @returns {Promise<[status: number, body?: object]>}
 */
async function answer(request) {
  if (request.method !== 'POST' || request.url !== '/v1/provision') {
    return [404];
  }
  const isSmall = Number(request.headers['content-length']) <= 4096;
  /** @type {{ operator?: string, id?: string }} */
  const { operator = '', id = '' } = (isSmall && (await json(request).catch(() => false))) || {};
  if (!isName(operator) || !isName(id)) {
    return [400];
  }
  const device = join(folder, operator, id);
  const socket = /** @type {import('node:tls').TLSSocket} */ (request.socket);
  const enrolled = isEnrolled(device, socket.getPeerX509Certificate());
  console.log(`${operator}/${id}: ${enrolled ? 'enrolled' : 'not enrolled'}`);
  return enrolled ? [200, { credentials: credentialsOf(device) }] : [403];
}

// A device's certificate is not checked against a certificate authority. isEnrolled compares its
// public key with the enrolled key instead.
const tls = {
  cert: readFileSync(certificate),
  key: readFileSync(key),
  requestCert: true,
  rejectUnauthorized: false,
};
const server = createServer(tls, async (request, response) => {
  const [status, body = {}] = await answer(request).catch((error) => {
    console.error(error.message);
    return [500];
  });
  response.writeHead(status, {
    'Content-Type': 'application/json',
    'Cache-Control': 'no-store',
    Connection: 'close',
  });
  response.end(JSON.stringify(body));
});
server.listen(Number(port), address, () => {
  const bound = /** @type {import('node:net').AddressInfo} */ (server.address());
  console.log(`listening on https://${address}:${bound.port}`);
});
