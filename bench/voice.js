// npm run bench:voice. It uses the tests' stand-ins for the remote services, and their packages.

import { execFileSync } from 'node:child_process';
import { once } from 'node:events';
import { join } from 'node:path';
import { setTimeout as sleep } from 'node:timers/promises';
import { formatNumber, median, printTable } from './measure.js';
import { cpuMicroseconds, megabytes } from './processes.js';

/**
 * The tests have no types, so they are imported where tsc does not follow.
 * @typedef {{ call(method: string, params?: unknown): Promise<unknown>, sendAudio(sound: Buffer, size?: number): Promise<void>, states(count: number): Promise<string> }} User
 * @typedef {{ send(type: string): void, upTo(type: string): Promise<unknown> }} Assistant
 * @typedef {{ server: { pid: number }, user: User, assistant: Assistant, amazon: import('node:events').EventEmitter }} Started
 * @typedef {(scope: object, box: object, keys?: object) => Promise<Started>} Start
 * @type {{ Box: new (scope: object, host: object) => object, build: string, quickJs: object,
 *   raw(): string, synthesize(words: string, format: string, voice: string[]): Buffer, silence(seconds: number): Buffer,
 *   startAlexa: Start, startSatellite: Start, withKeyword(box: object): object }}
 */
const { Box, build, quickJs, raw, synthesize, silence, startAlexa, startSatellite, withKeyword } =
  Object.assign(
    {},
    ...(await Promise.all(['box', 'voice'].map((name) => import(`../test/support/${name}.js`)))),
  );

/** @type {(() => unknown)[]} */
const steps = [];
const scope = { teardown: (/** @type {() => unknown} */ step) => steps.unshift(step) };
const newBox = () => new Box(scope, quickJs);

/**
 * Measures the time from `record` to the first audio upstream. The source sends a frame every 10
 * ms, as a microphone does, and `record` is called at a random moment.
 */
async function timeFirstByte() {
  const { amazon, server, user } = await startAlexa(scope, newBox());
  const memory = megabytes(server.pid);
  const microphone = setInterval(() => user.sendAudio(silence(0.01)), 10);
  const times = [];
  for (let round = 0; round < 50; round++) {
    await sleep(20 + Math.random() * 10);
    const began = performance.now();
    user.call('record', true);
    let event;
    do {
      [event] = await once(amazon, 'audio');
    } while (event.name !== 'Recognize' || event.audio.length === 0);
    times.push(performance.now() - began);
    event.reply.end();
    await user.states(3);
  }
  clearInterval(microphone);
  return { memory, times };
}

const voices = ['en-us', 'en-gb', 'en-us+f3', 'en-us+m3', 'en-gb+f2'].flatMap((name) =>
  [140, 175].map((speed) => ['-v', name, '-s', String(speed)]),
);
const commands = [
  'Alexa.',
  'Alexa, what time is it?',
  'Alexa, play some music.',
  'Alexa, turn it down.',
];
const others = [
  'The weather tomorrow will be cloudy, with a chance of rain in the afternoon.',
  'Please pass me the remote control, I would like to watch the news.',
  'She walked along the river until the lights of the city had gone.',
  'The election is next week, and the electrician is coming on Monday.',
  'Alex and Alice like to relax on the sofa.',
];

async function countKeywords() {
  const box = newBox();
  const threshold = process.argv[2] ? { kwdthreshold: Number(process.argv[2]) } : {};
  const { server, user, assistant } = await startSatellite(scope, box, {
    ...withKeyword(box),
    ...threshold,
  });
  /** @param {string[]} sentences */
  const count = async (sentences) => {
    const counts = { hits: 0, all: 0, seconds: 0 };
    for (const speech of voices.flatMap((voice) =>
      sentences.map((words) => synthesize(words, raw(), voice)),
    )) {
      const sound = Buffer.concat([speech, silence(1)]);
      await user.sendAudio(sound, 2 ** 19);
      // The keyword search handles 0.1 s of audio in each event loop iteration, and each call
      // forces one iteration.
      for (let turn = 0; turn <= sound.length / 3200; turn++) {
        await user.call('dialoguestate');
      }
      if ((await user.call('dialoguestate')) !== 'Idle') {
        counts.hits += 1;
      }
      counts.all += 1;
      counts.seconds += sound.length / 32000;
      assistant.send('error');
      assistant.send('ping');
      await assistant.upTo('pong');
    }
    return counts;
  };
  const before = cpuMicroseconds(server.pid);
  const [wanted, unwanted] = [await count(commands), await count(others)];
  const load = (cpuMicroseconds(server.pid) - before) / 1e4 / (wanted.seconds + unwanted.seconds);
  return { wanted, unwanted, load, memory: megabytes(server.pid) };
}

try {
  const ring = String(execFileSync(join(build, 'bench-ring')))
    .trim()
    .split(' ');
  const { memory, times } = await timeFirstByte();
  const satellite = megabytes((await startSatellite(scope, newBox())).server.pid);
  const { wanted, unwanted, load, memory: searching } = await countKeywords();
  printTable([
    ['Measure', 'Result'],
    ['The ring, for a frame of 10 ms', `${ring[0]} ns to write, ${ring[1]} ns to read`],
    [
      'From `record` to the first audio upstream',
      `${formatNumber(median(times, Number), 1)} ms; at worst ${formatNumber(Math.max(...times), 1)} ms`,
    ],
    [
      'Resident, with `avs`; with `wyoming`',
      `${formatNumber(memory, 1)} MB; ${formatNumber(satellite, 1)} MB`,
    ],
    [
      'With `wyoming` and the keyword search',
      `${formatNumber(searching, 1)} MB, and ${formatNumber(load, 1)}% of a core`,
    ],
    ['Keyword hits, synthetic speech', `${wanted.hits} of ${wanted.all}`],
    [
      'False alarms, synthetic speech',
      `${unwanted.hits} in ${unwanted.all} sentences (${formatNumber(unwanted.seconds)} s)`,
    ],
  ]);
} finally {
  for (const step of steps) {
    await step();
  }
}
