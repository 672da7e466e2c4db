import { execFileSync } from 'node:child_process';
import { once } from 'node:events';
import { existsSync, readFileSync } from 'node:fs';
import { connect } from 'node:net';
import { Amazon } from './amazon.js';
import { until } from './box.js';
import { certificate } from './origin.js';

export const models = '/usr/share/pocketsphinx/model/en-us/en-us';
export const raw = (rate = 16000, channels = 1) =>
  `-t raw -e signed -b 16 -r ${rate} -c ${channels}`;

/** Pipes `input` through `command`, and returns the output. */
export function convert(input, command) {
  const [program, ...parameters] = command.split(' ');
  return execFileSync(program, parameters, { input, stdio: 'pipe', maxBuffer: 2 ** 26 });
}

/** Returns synthetic speech, by default in the ring buffer's format: 16 kHz, 16 bits, mono. */
export function synthesize(words, format = raw(), voice = []) {
  return convert(
    execFileSync('espeak-ng', [...voice, '--stdout', words]),
    `sox -R -t wav - ${format} -`,
  );
}

export const asMp3 = (pcm) => convert(pcm, 'lame -r -s 16 -m m -b 48 -t --quiet - -');
export const silence = (seconds) => Buffer.alloc(seconds * 32000);
export const samplesOf = (bytes) => new Int16Array(Uint8Array.from(bytes).buffer);

/**
 * The normalised cross-correlation of two sounds, at the delay of `second` that fits best.
 * Identical sounds give 1.
 */
export function correlation(first, second, longestDelay = 1500) {
  const [a, b] = [samplesOf(first), samplesOf(second)];
  const energy = (samples) => samples.reduce((sum, sample) => sum + sample * sample, 0);
  let best = 0;
  for (let delay = 0; delay <= longestDelay; delay++) {
    let sum = 0;
    for (let index = 0; index < a.length && index + delay < b.length; index++) {
      sum += a[index] * b[index + delay];
    }
    best = Math.max(best, sum);
  }
  return best / Math.sqrt(energy(a) * energy(b));
}

/** The samples of the last reply. */
export function played(box) {
  return existsSync(box.path('out.wav'))
    ? readFileSync(box.path('out.wav')).subarray(44)
    : Buffer.alloc(0);
}

// A timeout also leads to the state Idle. These timeouts are long, so that none ends a turn that a
// loaded machine has slowed down, or hides that something else failed to end the turn. A test of a
// timeout sets its own.
const timeouts = { listentime: 600, thinktime: 600, stalltime: 600 };

export function voicePlugins(box, more, input) {
  const audio = { audiosource: 'AudioInput', audiooutput: box.path('out.wav') };
  return {
    plugins: [
      { classname: 'AVS', configuration: { ...audio, ...timeouts, ...more } },
      { classname: 'AudioInput', configuration: { stalltime: timeouts.stalltime }, ...input },
    ],
  };
}

export function withKeyword(box) {
  box.write('models/localeToModels.json', { alexa: { 'en-US': [models, ''] } });
  return { enablekwd: true, kwdmodelspath: box.path('models') };
}

export async function connectUser(server) {
  const user = await server.connect({ path: '/jsonrpc/AVS', protocol: 'msgpack' });
  await user.call('register', { event: 'dialoguestatechange', id: 'me' });
  /** Waits for the next `count` dialogue states, and returns them joined by spaces. */
  user.states = async (count) => {
    const found = () => user.inbox.filter(({ method }) => method === 'me.dialoguestatechange');
    await until(() => found().length >= count, `${count} states\n${server.log}`);
    const taken = found().slice(0, count);
    user.inbox = user.inbox.filter((message) => !taken.includes(message));
    return taken.map(({ params }) => params).join(' ');
  };
  user.sendAudio = async (bytes, size = 3201) => {
    for (let start = 0; start < bytes.length; start += size) {
      await user.call('AudioInput.1.write', { data: bytes.subarray(start, start + size) });
    }
  };
  user.waitForConnection = (state) =>
    until(async () => (await user.call('connection')).state === state, state);
  return user;
}

/**
 * Starts the mock of Amazon, and returns it with the AVS settings that point to it. The client
 * configuration file has a comment, as the SDK's own file does.
 */
export async function prepareAmazon(t, box, login) {
  const tls = certificate(box, 'amazon');
  const amazon = await Amazon.start(t, tls);
  const config = {
    deviceInfo: {
      clientId: 'client',
      productId: 'box & co',
      deviceSerialNumber: '123',
      manufacturerName: 'Maker',
      description: 'A box',
    },
    cblAuthDelegate: { lwaUrl: `${amazon.url}/auth/O2/`, ...login },
    avsGatewayManager: { avsGateway: amazon.url },
  };
  const alexaclientconfig = box.write(
    'alexa.json',
    `// For the tests.\r\n${JSON.stringify(config, null, 2)}`,
  );
  return { amazon, tls, keys: { alexaclientconfig, cafile: tls.certfile } };
}

export async function startAlexa(t, box, more, { input, env } = {}) {
  const { amazon, keys } = await prepareAmazon(t, box);
  const server = await box.start(voicePlugins(box, { ...keys, ...more }, input), { env });
  const user = await connectUser(server);
  await user.waitForConnection('Connected');
  return { amazon, server, user };
}

/** Stands in for Home Assistant. It frames events as the reference library does. */
export async function connectAssistant(t, server, localAddress) {
  const [, port] = await server.logged(/satellite is at \S+:(\d+)/);
  const socket = connect({ host: '127.0.0.1', port: Number(port), localAddress }).on(
    'error',
    () => {},
  );
  const assistant = {
    socket,
    events: [],
    closed: new Promise((resolve) => socket.on('close', resolve)),
  };
  let rest = Buffer.alloc(0);
  socket.on('data', (bytes) => {
    rest = Buffer.concat([rest, bytes]);
    for (let end = rest.indexOf(10); end >= 0; end = rest.indexOf(10)) {
      const event = JSON.parse(rest.subarray(0, end));
      const next = end + 1 + (event.payload_length ?? 0);
      if (rest.length < next) {
        break;
      }
      assistant.events.push({ ...event, payload: rest.subarray(end + 1, next) });
      rest = rest.subarray(next);
    }
  });
  assistant.send = (type, data = {}, payload = Buffer.alloc(0)) => {
    const json = Buffer.from(JSON.stringify(data));
    const header = {
      type,
      version: '1.7.0',
      data_length: json.length,
      payload_length: payload.length || undefined,
    };
    socket.write(Buffer.concat([Buffer.from(`${JSON.stringify(header)}\n`), json, payload]));
  };
  /** Waits for an event of that type. Removes and returns all events up to and including it. */
  assistant.upTo = async (type) =>
    assistant.events.splice(
      0,
      await until(() => assistant.events.findIndex((event) => event.type === type) + 1, type),
    );
  assistant.speak = (pcm, rate = 16000) => {
    assistant.send('audio-start', { rate, width: 2, channels: 1 });
    assistant.send('audio-chunk', { rate, width: 2, channels: 1 }, pcm);
  };
  t.teardown(() => socket.destroy());
  await once(socket, 'connect');
  return assistant;
}

export const audioOf = (events) => Buffer.concat(events.map(({ payload }) => payload));

export async function startSatellite(t, box, more, { input, ...options } = {}) {
  const server = await box.start(
    voicePlugins(box, { backend: 'wyoming', wyoming: '127.0.0.1:0', ...more }, input),
    options,
  );
  const [user, assistant] = [await connectUser(server), await connectAssistant(t, server)];
  assistant.send('run-satellite');
  await user.waitForConnection('Connected');
  return { server, user, assistant };
}
