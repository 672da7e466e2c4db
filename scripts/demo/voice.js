// The stand-ins for a microphone and for a voice server.

import { setTimeout as sleep } from 'node:timers/promises';
import { runExample } from './example-thread.js';

const sampleRate = 16_000;
const connectMs = 30_000;

/** Three rising notes of a quarter of a second each, as 16-bit mono PCM. */
function tune() {
  const length = sampleRate / 4;
  const samples = [523, 659, 784].flatMap((hertz) =>
    Array.from({ length }, (_, index) => {
      const volume = 8000 * (1 - index / length);
      return volume * Math.sin((2 * Math.PI * hertz * index) / sampleRate);
    }),
  );
  return Buffer.from(Int16Array.from(samples).buffer);
}

/**
 * Plays the tune into AudioInput, and ends the capture as a voice server does after a silence.
 * @param {import('./present.js').Client} client
 */
async function speak(client) {
  await client.call('AudioInput.1.write', { data: tune().toString('base64') });
  await client.call('AVS.1.record', false);
}

/**
 * Resolves when AVS is connected to the stand-in voice server.
 * @param {import('./present.js').Demo} demo
 */
export async function startVoice({ client, server }) {
  // The satellite takes a new port at each activation, and only the log tells which.
  server.onLogged(/^info: AVS: the satellite is at 127\.0\.0\.1:(\d+)$/, ([, port = '']) =>
    runExample('parrot', [port]),
  );
  await client.on('AVS.1.dialoguestatechange', (state) => {
    if (state === 'Listening') {
      speak(client).catch((error) => console.log(`microphone: ${error.message}`));
    }
  });
  const deadline = Date.now() + connectMs;
  while ((await client.call('AVS.1.connection')).state !== 'Connected') {
    if (Date.now() > deadline) {
      throw new Error('the stand-in voice server did not connect');
    }
    await sleep(50);
  }
}
