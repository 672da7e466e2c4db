// Where the demo's files are, and the configuration that names them.

import { join } from 'node:path';

export const operator = 'demo';
export const deviceId = 'DEMO-0001';
export const appId = 'hello';
export const imageName = 'sample.img';

/** @typedef {ReturnType<typeof layoutOf>} Layout */

/**
 * @param {string} state The state folder.
 * @param {string} [demo] The folder of the sample files.
 */
export function layoutOf(state, demo = join(state, 'demo')) {
  return {
    state,
    demo,
    config: join(state, 'config.json'),
    containers: join(state, 'volatile/Containers'),
    images: join(demo, 'images'),
    slots: [join(demo, 'slot-a.img'), join(demo, 'slot-b.img')],
    bundles: join(demo, 'bundles'),
    packages: join(demo, 'packages'),
    archive: join(demo, `packages/${appId}.tar.gz`),
    serial: join(demo, 'serial'),
    deviceKey: join(demo, 'device.pem'),
    officeDevices: join(demo, 'back-office/devices'),
    officeCertificate: join(demo, 'back-office/certificate.pem'),
    officeKey: join(demo, 'back-office/key.pem'),
    reply: join(demo, 'reply.wav'),
  };
}

/**
 * Each plugin's configuration, by callsign. It holds only the keys that the demo depends on.
 * @param {Layout} layout
 * @returns {Record<string, Record<string, unknown>>}
 */
export function demoConfigurations(layout) {
  return {
    Dictionary: {},
    PackageManager: { folders: [layout.packages] },
    FirmwareControl: { source: layout.images, slots: layout.slots, bootloader: 'file' },
    Provisioning: {
      // The back office takes a free port at each start, and `port` is then set in memory.
      server: 'https://127.0.0.1',
      operator,
      cafile: layout.officeCertificate,
      idfile: layout.serial,
      devicekeyfile: layout.deviceKey,
    },
    Containers: { bundles: [layout.bundles] },
    AudioInput: {},
    AVS: {
      backend: 'wyoming',
      wyoming: '127.0.0.1:0',
      audiosource: 'AudioInput',
      audiooutput: layout.reply,
    },
  };
}

/**
 * @param {Layout} layout
 * @param {number} port
 */
export function firstConfig(layout, port) {
  return {
    port,
    binding: '127.0.0.1',
    persistentpath: 'persistent',
    volatilepath: 'volatile',
    plugins: Object.entries(demoConfigurations(layout)).map(([callsign, configuration]) => ({
      callsign,
      classname: callsign,
      startmode: 'Activated',
      configuration,
    })),
  };
}
