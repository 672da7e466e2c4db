import { readFileSync } from 'node:fs';
import { seededBytes } from '../support/origin.js';
import { test, until } from '../support/server.js';
import {
  audioOf,
  convert,
  correlation,
  models,
  raw,
  silence,
  startSatellite,
  synthesize,
} from '../support/voice.js';

const words = 'Play some music.';
const speech = synthesize(words);

test('AudioInput takes PCM at any rate, and ADPCM', async (t, box) => {
  const { server, user, assistant } = await startSatellite(t, box);
  const streamThrough = async (profile, bytes) => {
    await user.call('AudioInput.1.start', { profile });
    await user.call('AudioInput.1.start');
    await user.sendAudio(bytes);
    await user.call('AudioInput.1.stop');
    return audioOf(await assistant.upTo('audio-stop'));
  };
  t.ok((await streamThrough(undefined, speech)).equals(speech));
  for (const [samplerate, channels] of [
    [48000, 2],
    [22050, 1],
    [8000, 1],
  ]) {
    const converted = await streamThrough(
      { samplerate, channels },
      synthesize(words, raw(samplerate, channels)),
    );
    t.ok(
      correlation(speech, converted, 2) > 0.95 && Math.abs(converted.length - speech.length) < 640,
      `${samplerate} Hz`,
    );
  }
  const adpcm = convert(speech, `sox ${raw()} - -t ima -`);
  t.ok(correlation(speech, await streamThrough({ codec: 'ADPCM' }, adpcm), 0) > 0.98);

  const client = await server.connect({ path: '/jsonrpc/AudioInput' });
  await client.call('register', { event: 'audioframe', id: 'me' }).catch(() => {});
  await client.call('Controller.1.register', { event: 'all', id: 'me' });
  await client.call('start');
  await client.call('write', { data: speech.toString('base64') });
  await client.call('stop');
  t.ok(audioOf(await assistant.upTo('audio-stop')).equals(speech), 'base64');
  t.notMatch(JSON.stringify(await client.drain()), /audioframe/, 'no client hears the room');
  t.match((await client.callForError('write', { data: 'a b' })).message, /data must be base64/);
  t.match(
    (await client.callForError('start', { profile: { resolution: 24 } })).message,
    /resolution/,
  );
  t.match(
    (await client.callForError('start', { profile: { codec: 'adpcm', channels: 2 } })).message,
    /one channel/,
  );
});

test('an audio source may start late, run in a worker, and stop while its key is held', async (t, box) => {
  const input = { startmode: 'Deactivated', root: { mode: 'Local' } };
  const { user, assistant } = await startSatellite(t, box, { root: { mode: 'Off' } }, { input });
  await user.call('Controller.1.activate', { callsign: 'AudioInput' });
  await user.call('record', true);
  await user.call('AudioInput.1.stop');
  t.equal(await user.call('dialoguestate'), 'Listening', 'a stray stop does nothing');
  await user.call('AudioInput.1.start');
  await assistant.upTo('audio-stop');
  await user.sendAudio(speech);
  await user.call('Controller.1.deactivate', { callsign: 'AudioInput' });
  t.ok(audioOf(await assistant.upTo('audio-stop')).equals(speech));
  await user.call('Controller.1.deactivate', { callsign: 'AVS' });
  t.equal(await user.states(3), 'Listening Thinking Idle');
  await assistant.closed;
});

test('the talk key is released when its client stops sending', async (t, box) => {
  const { user } = await startSatellite(
    t,
    box,
    {},
    { input: { configuration: { stalltime: 0.1 } } },
  );
  await user.call('AudioInput.1.start');
  t.equal(await user.states(2), 'Listening Thinking');
  await user.call('AudioInput.1.start');
  t.equal(await user.states(1), 'Listening');
});

test('a ring buffer overrun is logged', async (t, box) => {
  const { server, user, assistant } = await startSatellite(t, box);
  await user.call('record', true);
  await user.sendAudio(silence(16), 2 ** 20);
  await user.call('record', false);
  t.equal(audioOf(await assistant.upTo('audio-stop')).length, silence(15).length);
  assistant.send('error');
  await server.logged(/16000 samples were overwritten/);
});

test("PortAudio captures and plays, through ALSA's file device", async (t, box) => {
  const microphoneAudio = seededBytes(120 * 32000);
  const device = (name, more) => `${name}.pcm { type file; slave.pcm null; format raw; ${more} }`;
  box.write(
    '.asoundrc',
    `pcm.!default { type asym
    ${device('capture', `file "/dev/null"; infile "${box.write('room.raw', microphoneAudio)}"`)}
    ${device('playback', `file "${box.path('speaker.raw')}"`)} }`,
  );
  const { user, assistant } = await startSatellite(
    t,
    box,
    { audiosource: 'PORTAUDIO', audiooutput: undefined },
    { env: { HOME: box.folder } },
  );
  await user.call('record', true);
  assistant.send('transcribe');
  await until(() => audioOf(assistant.events).length > 16000);
  assistant.speak(speech);
  assistant.send('audio-stop');
  t.ok(
    microphoneAudio.includes(audioOf(await assistant.upTo('played'))),
    'no sample is lost or changed',
  );
  t.ok(readFileSync(box.path('speaker.raw')).includes(speech.subarray(0, -3200)));
  t.equal(await user.states(4), 'Listening Thinking Speaking Idle');
});

test('a configuration that cannot work fails the activation', async (t, box) => {
  const keyword = (name, content) => ({
    enablekwd: true,
    kwdmodelspath: box.write(`${name}/localeToModels.json`, content).replace(/\/\w+\.json$/, ''),
  });
  box.write('unknown/keyword.dict', 'alexa AH L EH K S AH\n');
  const cases = [
    [{ audiosource: '' }, /audiosource/],
    [{ audiooutput: 'out.wav' }, /absolute path/],
    [{ loglevel: 'LOUD' }, /loglevel must be one of/],
    [{ wyoming: 'nowhere' }, /an address and a port/],
    [{ wyoming: '192.0.2.1:10700' }, /wyomingpeers/],
    [{ backend: 'avs' }, /needs "alexaclientconfig"/],
    [
      {
        backend: 'avs',
        alexaclientconfig: box.write('a.json', '{\n"deviceInfo": {"clientId": ""}}'),
      },
      /a.json:2: deviceInfo.clientId/,
    ],
    [{ enablesmartscreen: true, smartscreenconfig: box.path('absent') }, /does not exist/],
    [{ enablekwd: true }, /localeToModels.json/],
    [keyword('pryon', { alexa: { 'en-US': ['D.en-US.alexa'] } }), /not a pocketsphinx model/],
    [keyword('german', { alexa: { 'de-DE': ['x'] } }), /alexa.en-US is missing/],
    [keyword('unknown', { computer: { 'en-US': [models] } }), /lacks "computer"/],
  ];
  const base = {
    backend: 'wyoming',
    wyoming: '0',
    audiosource: 'Remote',
    audiooutput: box.path('out.wav'),
  };
  const plugins = cases.map(([more], index) => ({
    classname: 'AVS',
    callsign: `V${index}`,
    startmode: 'Deactivated',
    configuration: { ...base, ...more },
  }));
  const client = await (await box.start({ plugins })).connect();
  for (const [index, [, cause]] of cases.entries()) {
    t.match(
      (await client.callForError('Controller.1.activate', { callsign: `V${index}` })).message,
      cause,
    );
  }
});
