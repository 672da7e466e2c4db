// The reference back office, with this box enrolled in it.

import { randomBytes } from 'node:crypto';
import { appendFileSync, mkdirSync, readFileSync, writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { run } from '../shell.js';
import { deviceId, operator } from './config.js';
import { runExample } from './example-thread.js';

/**
 * Makes a P-256 key and its self-signed certificate.
 * @param {string} key
 * @param {string} certificate
 * @param {string[]} subject Options of `openssl req` that say whose certificate it is.
 */
function makeCertificate(key, certificate, subject) {
  const curve = ['-pkeyopt', 'ec_paramgen_curve:P-256'];
  run('openssl', ['genpkey', '-algorithm', 'EC', ...curve, '-out', key]);
  run('openssl', ['req', '-x509', '-days', '3650', '-key', key, '-out', certificate, ...subject]);
}

/** @param {import('./config.js').Layout} layout */
export function makeBackOfficeFiles(layout) {
  const device = join(layout.officeDevices, operator, deviceId);
  const enrolled = join(device, 'device.pem');
  mkdirSync(join(device, 'playready'), { recursive: true });
  writeFileSync(join(device, 'playready/0'), randomBytes(16));
  writeFileSync(layout.serial, `${deviceId}\n`);
  makeCertificate(layout.deviceKey, enrolled, ['-subj', `/CN=${deviceId}`]);
  // Provisioning reads the device's key and certificate from one file.
  appendFileSync(layout.deviceKey, readFileSync(enrolled));
  const office = ['-subj', '/CN=back-office', '-addext', 'subjectAltName=IP:127.0.0.1'];
  makeCertificate(layout.officeKey, layout.officeCertificate, office);
}

/**
 * Starts the back office on a free port, and gives Provisioning that port without storing it.
 * @param {import('./present.js').Demo} demo
 */
export async function startBackOffice({ client, layout }) {
  const files = [layout.officeDevices, layout.officeCertificate, layout.officeKey];
  const listening = await runExample('back-office', [...files, '0']).firstLine();
  const port = Number(listening.split(':').at(-1));
  const callsign = 'Provisioning';
  const property = `Controller.1.configuration@${callsign}`;
  await client.call('Controller.1.deactivate', { callsign });
  await client.call(property, { ...(await client.call(property)), port });
  await client.call('Controller.1.activate', { callsign });
}
