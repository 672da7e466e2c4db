// Makes a state folder. The sample files and then config.json each appear by one rename, so a first
// start that is interrupted leaves no config.json, and the next start finishes the work.

import { randomBytes } from 'node:crypto';
import {
  existsSync,
  mkdirSync,
  mkdtempSync,
  readdirSync,
  renameSync,
  rmSync,
  writeFileSync,
} from 'node:fs';
import { join } from 'node:path';
import { makeBackOfficeFiles } from './back-office.js';
import { firstConfig, imageName, layoutOf } from './config.js';
import { makeSampleApp } from './sample-app.js';

const scratchPrefix = '.unfinished-';
const imageBytes = 1024 * 1024;

/** @param {import('./config.js').Layout} layout */
function makeFirmwareFiles({ images, slots }) {
  mkdirSync(images);
  writeFileSync(join(images, imageName), randomBytes(imageBytes));
  for (const slot of slots) {
    writeFileSync(slot, Buffer.alloc(imageBytes));
  }
}

/**
 * For a folder that has no config.json. Whatever else the folder holds is kept.
 * @param {import('./config.js').Layout} layout
 * @param {number} port
 */
export function createState(layout, port) {
  const { state } = layout;
  mkdirSync(state, { recursive: true });
  const scratch = mkdtempSync(join(state, scratchPrefix));
  if (!existsSync(layout.demo)) {
    const draft = layoutOf(state, join(scratch, 'demo'));
    mkdirSync(draft.demo);
    makeFirmwareFiles(draft);
    makeSampleApp(draft);
    makeBackOfficeFiles(draft);
    renameSync(draft.demo, layout.demo);
  }
  const config = join(scratch, 'config.json');
  writeFileSync(config, `${JSON.stringify(firstConfig(layout, port), null, 2)}\n`);
  renameSync(config, layout.config);
  for (const name of readdirSync(state).filter((name) => name.startsWith(scratchPrefix))) {
    rmSync(join(state, name), { recursive: true, force: true });
  }
}
