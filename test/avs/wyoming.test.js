import { test, until } from '../support/server.js';
import {
  audioOf,
  connectAssistant,
  connectUser,
  played,
  raw,
  silence,
  startSatellite,
  synthesize,
  voicePlugins,
  withKeyword,
} from '../support/voice.js';

const question = synthesize('Turn on the light.');
const answer = synthesize('Done.', raw(22050));

test('a turn, a muted turn and an announcement each run to Idle', async (t, box) => {
  const { user, assistant } = await startSatellite(t, box, {
    wyomingname: 'Den "1"',
    enablesmartscreen: true,
  });
  await user.call('register', { event: 'displaycard', id: 'me' });
  await user.sendAudio(synthesize('A secret.'));
  assistant.send('describe');
  assistant.send('ping', { text: 'é' });
  t.match(await assistant.upTo('pong'), [
    { type: 'info', data: { satellite: { name: 'Den "1"', installed: true } } },
    { data: { text: 'é' } },
  ]);
  for (const muted of [false, true]) {
    await user.call('mute', muted);
    await user.call('record', true);
    t.match(await assistant.upTo('audio-start'), [
      { type: 'run-pipeline', data: { start_stage: 'asr', end_stage: 'tts' } },
      { data: { rate: 16000 } },
    ]);
    assistant.send('transcribe');
    await user.sendAudio(question);
    await until(() => audioOf(assistant.events).length >= question.length);
    assistant.send('transcript', { text: 'Light?' });
    t.ok(audioOf(await assistant.upTo('audio-stop')).equals(question));
    assistant.send('synthesize', { text: 'Done.' });
    assistant.speak(answer, 22050);
    assistant.send('audio-stop');
    await assistant.upTo('played');
    t.equal(await user.states(4), 'Listening Thinking Speaking Idle');
    t.ok(played(box).equals(muted ? Buffer.alloc(answer.length) : answer));
    t.match((await user.next()).params, { title: { mainTitle: 'Light?' }, textField: 'Done.' });
  }
  assistant.speak(silence(0.1));
  assistant.send('audio-stop');
  t.equal(await user.states(2), 'Speaking Idle');
});

test('an answer that never comes leads to Idle', async (t, box) => {
  const { user, assistant } = await startSatellite(t, box, { thinktime: 0.5 });
  await user.call('record', true);
  assistant.send('transcribe');
  assistant.send('voice-stopped');
  t.equal(await user.states(3), 'Listening Thinking Idle');
  await user.call('record', true);
  t.equal(await user.states(1), 'Listening', 'the next turn can begin');
});

test('an error, a pause, and a disconnect in each state lead to Idle', async (t, box) => {
  let { server, user, assistant } = await startSatellite(t, box);
  const cut = () => assistant.socket.destroy();
  const think = () => assistant.send('voice-stopped');
  const speak = () => assistant.speak(silence(20));
  for (const [advance, end, states] of [
    [() => {}, () => assistant.send('error', { text: 'no speech' }), 'Listening'],
    [() => {}, () => assistant.send('pause-satellite'), 'Listening'],
    [() => {}, cut, 'Listening'],
    [think, cut, 'Listening Thinking'],
    [speak, cut, 'Listening Thinking Speaking'],
  ]) {
    await user.call('record', true);
    assistant.send('transcribe');
    advance();
    t.equal(await user.states(states.split(' ').length), states);
    end();
    t.equal(await user.states(1), 'Idle');
    assistant = await connectAssistant(t, server);
    assistant.send('run-satellite');
    assistant.send('ping');
    await assistant.upTo('pong');
  }
});

test("a question barges in, and is not ended by the last one's answer", async (t, box) => {
  const { user, assistant } = await startSatellite(t, box);
  assistant.speak(silence(20));
  t.equal(await user.states(1), 'Speaking');
  await user.call('record', true);
  await assistant.upTo('played');
  const leavesListening = async (...types) => {
    for (const type of [...types, 'ping']) {
      assistant.send(type, { rate: 16000, width: 2, channels: 1 });
    }
    await assistant.upTo('pong');
    return (await user.call('dialoguestate')) !== 'Listening';
  };
  t.notOk(await leavesListening('audio-chunk', 'audio-stop', 'transcribe'));
  for (const stale of [['transcript', 'audio-start', 'audio-stop'], ['error']]) {
    await user.call('record', false);
    await user.call('record', true);
    t.notOk(await leavesListening(...stale, 'transcribe'));
  }
  t.ok(await leavesListening('transcript'));
});

test('only listed peers may connect, and only one receives audio', async (t, box) => {
  const { server, user, assistant } = await startSatellite(t, box, {
    wyomingpeers: ['127.0.0.1', '127.0.0.2'],
  });
  const [second, unlisted] = [
    await connectAssistant(t, server, '127.0.0.2'),
    await connectAssistant(t, server, '127.0.0.3'),
  ];
  unlisted.send('describe');
  await unlisted.closed;
  await server.logged(/127.0.0.3 is refused/);
  second.send('run-satellite');
  t.match(await second.upTo('error'), [{ data: { code: 'busy' } }]);
  await user.call('record', true);
  await user.sendAudio(question);
  await user.call('record', false);
  await assistant.upTo('audio-stop');
  t.strictSame([second.events, unlisted.events], [[], []]);
});

test('a peer that is broken or silent is dropped, and no other', async (t, box) => {
  const { server, assistant } = await startSatellite(t, box);
  for (const bytes of [
    'GET / HTTP/1.1\r\n',
    '{"type":"a","payload_length":2000000}\n',
    '{"type":"a","data_length":-1}\n',
    '{}\n',
    'x'.repeat(70_000),
  ]) {
    const peer = await connectAssistant(t, server);
    peer.socket.write(bytes);
    await peer.closed;
  }
  for (const byte of '{"type":"ping","data":{"text":"a"},"data_length":12}\n{"text":"b"}') {
    await new Promise((resolve) => assistant.socket.setNoDelay().write(byte, resolve));
  }
  t.match(await assistant.upTo('pong'), [{ data: { text: 'b' } }]);
  await server.stop();

  // This connection lasts only a second, so the test could miss the state Connected and does not
  // wait for it.
  const settings = { backend: 'wyoming', wyoming: '127.0.0.1:0', stalltime: 0.5 };
  const shortTimeoutServer = await box.start(voicePlugins(box, settings));
  const [user, quiet] = [
    await connectUser(shortTimeoutServer),
    await connectAssistant(t, shortTimeoutServer),
  ];
  quiet.send('run-satellite');
  await quiet.closed;
  t.match([quiet.events, await user.call('connection')], [[{ type: 'ping' }], { cause: /ping/ }]);
});

test('the keyword starts a turn', async (t, box) => {
  const { user, assistant } = await startSatellite(t, box, withKeyword(box));
  await user.sendAudio(Buffer.concat([silence(1), synthesize('Alexa, lights on.')]));
  t.match(await assistant.upTo('run-pipeline'), [
    { type: 'detection', data: { name: 'alexa' } },
    {},
  ]);
});
