// The command that is offered for each plugin.

import { createHash } from 'node:crypto';
import { readFileSync } from 'node:fs';
import { join } from 'node:path';
import { startBackOffice } from './back-office.js';
import { appId, imageName } from './config.js';
import { startVoice } from './voice.js';

/**
 * @typedef {import('./present.js').Demo} Demo
 * @typedef {object} Showcase
 * @property {string} callsign
 * @property {string} summary What the command does, and what it does when it is run again.
 * @property {string} [standIn] What is not the real thing.
 * @property {string} [event] An event to show, for a command that prints nothing itself.
 * @property {(demo: Demo) => Promise<string[]>} prepare Starts what the command needs, and returns
 *   the words after `thunderlet call`.
 */

/**
 * A version can be installed only once, so each start offers one that is not installed yet.
 * @param {Demo} demo
 */
async function nextVersion({ client }) {
  /** @type {{ version: string }[]} */
  const installed = await client.call('PackageManager.1.getList', { id: appId });
  let minor = 0;
  while (installed.some(({ version }) => version === `1.${minor}`)) {
    minor += 1;
  }
  return `1.${minor}`;
}

/** @type {Showcase[]} */
export const showcases = [
  {
    callsign: 'Dictionary',
    summary: 'Set a key.',
    event: 'modified',
    prepare: async () => ['Dictionary.1.set', 'path=/ui', 'key=lang', 'value=en'],
  },
  {
    callsign: 'PackageManager',
    summary:
      'Install the sample app. Repeating this fails, because that version is then installed.',
    async prepare(demo) {
      const app = ['type=native', `id=${appId}`, `version=${await nextVersion(demo)}`];
      return ['PackageManager.1.install', ...app, `url=${demo.layout.archive}`];
    },
  },
  {
    callsign: 'FirmwareControl',
    summary: 'Verify the sample image, write it to the spare slot, and select that slot.',
    standIn: 'The slots and the bootloader are plain files, and the image is random bytes.',
    async prepare({ layout }) {
      const image = readFileSync(join(layout.images, imageName));
      const hash = createHash('sha256').update(image).digest('hex');
      return ['FirmwareControl.1.upgrade', `name=${imageName}`, `hmac=${hash}`];
    },
  },
  {
    callsign: 'Provisioning',
    summary: "Fetch this box's credentials, and seal them.",
    standIn: 'The back office is examples/back-office.js, and its credential is random bytes.',
    event: 'provisioningchange',
    async prepare(demo) {
      await startBackOffice(demo);
      return ['Provisioning.1.provision'];
    },
  },
  {
    callsign: 'Containers',
    summary:
      'Run the sample app, which needs root and runc or crun. Repeating this fails while the app runs.',
    event: 'statechange',
    prepare: async () => ['Containers.1.start', `name=${appId}`],
  },
  {
    callsign: 'AVS',
    summary: 'Listen, and play the answer.',
    standIn:
      'The microphone plays three notes, the voice server is examples/parrot.js, which says\n' +
      '    them back, and the speaker is reply.wav.',
    event: 'dialoguestatechange',
    async prepare(demo) {
      await startVoice(demo);
      return ['AVS.1.record', 'true'];
    },
  },
];
