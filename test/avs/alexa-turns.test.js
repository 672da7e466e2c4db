import { constants } from 'node:http2';
import { test, until } from '../support/server.js';
import {
  asMp3,
  correlation,
  played,
  silence,
  startAlexa,
  synthesize,
  withKeyword,
} from '../support/voice.js';

const question = synthesize('What time is it?');
const answer = synthesize('Noon.');
const mp3 = asMp3(answer);
const expectSpeech = (reply, timeoutInMilliseconds) =>
  reply.directive('SpeechRecognizer.ExpectSpeech', {
    timeoutInMilliseconds,
    initiator: { type: 'opaque' },
  });

async function startTurn({ amazon, user }, how = ['record', true]) {
  await user.call(...how);
  return amazon.next('Recognize');
}

test('a turn streams the question, plays the answer and takes a follow-up question', async (t, box) => {
  const alexa = await startAlexa(t, box);
  const { amazon, user, server } = alexa;
  t.equal(server.children().length, 1, 'it runs in a worker');
  await user.sendAudio(synthesize('A secret.'));
  await user.call('record', false);
  await user.call('record', true);
  const first = await startTurn(alexa);
  t.match(first.payload, { profile: 'NEAR_FIELD', initiator: { type: 'TAP' } });
  await user.sendAudio(question);
  await until(() => first.audio.length >= question.length);
  amazon.downchannel.directive('SpeechRecognizer.StopCapture', {}, first.header.dialogRequestId);
  await until(() => first.ended);
  t.ok(first.audio.equals(question), 'the same samples, and none from before');

  first.reply.speak(mp3.subarray(0, 2000));
  await until(() => played(box).length > 0, 'playing starts before all has arrived');
  expectSpeech(first.reply.write(mp3.subarray(2000)), 8000)
    .directive('Speaker.SetVolume', { volume: 99 })
    .end();
  const second = await amazon.next('Recognize');
  t.ok(correlation(answer, played(box)) > 0.95);
  t.strictSame(second.payload.initiator, { type: 'opaque' });
  t.match(second.context[0].payload, { token: 'said', playerActivity: 'FINISHED' });
  await user.call('record', false);
  await user.call('record', false);
  await until(() => second.ended);
  second.reply.end();
  t.equal(await user.states(7), 'Listening Thinking Speaking Expecting Listening Thinking Idle');
  await amazon.next('VolumeChanged');
  t.equal(
    amazon.events
      .map(({ name }) => name)
      .filter((name) => name !== 'Recognize')
      .join(' '),
    'SynchronizeState VerifyGateway AddOrUpdateReport SpeechStarted SpeechFinished VolumeChanged',
  );
  t.strictSame([amazon.violations, await user.drain()], [[], []]);
});

test('mute silences the output alone, and is remembered', async (t, box) => {
  const alexa = await startAlexa(t, box);
  const { amazon, user, server } = alexa;
  t.equal(await user.call('mute', true), null);
  t.strictSame((await amazon.next('MuteChanged')).payload, { volume: 100, muted: true });
  const turn = await startTurn(alexa);
  await user.sendAudio(question);
  await until(() => turn.audio.equals(question));
  turn.reply.speak(mp3).end();
  t.equal(await user.states(4), 'Listening Thinking Speaking Idle');
  t.ok(played(box).length >= answer.length && played(box).every((byte) => byte === 0));
  for (const [name, volume, expected] of [
    ['SetVolume', 30, 30],
    ['AdjustVolume', -50, 0],
    ['AdjustVolume', 50, 50],
  ]) {
    amazon.downchannel.directive(`Speaker.${name}`, { volume });
    t.strictSame((await amazon.next('VolumeChanged')).payload, { volume: expected, muted: true });
  }
  await server.stop('SIGKILL');
  await amazon.next('SynchronizeState');
  const again = await box.restart();
  t.strictSame((await amazon.next('SynchronizeState')).context[1].payload, {
    volume: 50,
    muted: true,
  });
  amazon.downchannel.directive('Speaker.SetMute', { mute: false });
  await until(async () => !(await (await again.connect()).call('AVS.1.muted')));
  t.strictSame(amazon.violations, []);
});

test('a new question barges in, and the old answer is dropped', async (t, box) => {
  const alexa = await startAlexa(t, box);
  const { amazon, user } = alexa;
  const first = await startTurn(alexa);
  first.reply.speak(asMp3(silence(60))).directive('Speaker.SetVolume', { volume: 1 });
  await amazon.next('SpeechStarted');
  const second = await startTurn(alexa);
  t.match((await amazon.next('SpeechInterrupted')).payload, {
    token: 'said',
    offsetInMilliseconds: Number,
  });
  amazon.downchannel
    .directive('Speaker.SetVolume', { volume: 2 }, first.header.dialogRequestId)
    .directive('Speaker.AdjustVolume', { volume: -1 });
  t.equal((await amazon.next('VolumeChanged')).payload.volume, 99);
  second.reply.end();
  t.equal(await user.states(6), 'Listening Thinking Speaking Listening Thinking Idle');
  amazon.downchannel.speak(mp3, 'news').write('\r\n--------abcde123');
  t.equal(await user.states(2), 'Speaking Idle', 'speech that no one asked for');
  expectSpeech(amazon.downchannel, 50);
  t.equal(await user.states(2), 'Expecting Idle', 'the service cannot open the microphone');
});

test('Listening and Thinking time out', async (t, box) => {
  const alexa = await startAlexa(t, box, { listentime: 1, thinktime: 1 });
  await startTurn(alexa);
  t.equal(await alexa.user.states(3), 'Listening Thinking Idle');
  await alexa.server.logged(/no answer came/);
  await alexa.user.call('record', true);
  t.equal(await alexa.user.states(1), 'Listening', 'the next turn can begin');
});

test('speech that stalls times out', async (t, box) => {
  const alexa = await startAlexa(t, box, { stalltime: 4 });
  (await startTurn(alexa)).reply.speak(mp3.subarray(0, 1000));
  t.equal(await alexa.user.states(4), 'Listening Thinking Speaking Idle');
  await alexa.server.logged(/stalled/);
  await startTurn(alexa);
  t.equal(await alexa.user.states(1), 'Listening', 'the next turn can begin');
});

test('the wait for a follow-up question times out', async (t, box) => {
  const alexa = await startAlexa(t, box);
  const { amazon, user } = alexa;
  const held = await startTurn(alexa, ['AudioInput.1.start']);
  t.match(held.payload, { profile: 'CLOSE_TALK', initiator: { type: 'PRESS_AND_HOLD' } });
  expectSpeech(held.reply, 100).end();
  await amazon.next('ExpectSpeechTimedOut');
  t.equal(await user.states(4), 'Listening Thinking Expecting Idle');
});

test('a dropped connection leads to Idle from any state, and is reopened', async (t, box) => {
  // The speech and the wait for a follow-up last longer than `waitTimeoutMs`, so only the dropped
  // connection can end them in time.
  const steps = {
    Listening: () => {},
    Thinking: ({ user }) => user.call('record', false),
    Speaking: (_, reply) => reply.speak(asMp3(silence(150))).end(),
    Expecting: (_, reply) => expectSpeech(reply, 150_000).end(),
  };
  const alexa = await startAlexa(t, box);
  const { amazon, user } = alexa;
  for (const [state, step] of Object.entries(steps)) {
    await user.waitForConnection('Connected');
    await step(alexa, (await startTurn(alexa, ['AudioInput.1.start'])).reply);
    await until(async () => (await user.states(1)) === state);
    amazon.dropConnections();
    t.equal(await user.states(1), 'Idle', state);
    await user.call('AudioInput.1.stop');
  }
});

test('a bad directive or reply is reported, and ends only its own turn', async (t, box) => {
  const alexa = await startAlexa(t, box);
  const { amazon, user, server } = alexa;
  const down = amazon.downchannel;
  for (const [send, type] of [
    [() => down.directive('Alerts.SetAlert'), 'UNSUPPORTED_OPERATION'],
    [() => down.directive('TemplateRuntime.RenderTemplate'), 'UNSUPPORTED_OPERATION'],
    [() => down.directive('Speaker.SetVolume', { volume: 101 }), 'UNEXPECTED_INFORMATION_RECEIVED'],
    [
      () => down.directive('Alexa.ApiGateway.SetGateway', { gateway: 'http://127.0.0.1:1' }),
      'UNEXPECTED_INFORMATION_RECEIVED',
    ],
    [
      () => down.part('Content-Type: application/json', '{"directive":').part('X: y', 'z'),
      'UNEXPECTED_INFORMATION_RECEIVED',
    ],
    [
      () => down.directive('SpeechSynthesizer.Speak', { url: 'https://127.0.0.1:1', token: 't' }),
      'INTERNAL_ERROR',
    ],
  ]) {
    send();
    t.match((await amazon.next('ExceptionEncountered')).payload, {
      unparsedDirective: /^{"directive":/,
      error: { type },
    });
  }
  for (const [breakReply, cause] of [
    [(reply) => reply.speak(Buffer.alloc(5000, 'text')).end(), /cannot be played/],
    [(reply) => reply.stream.respond({ ':status': 500 }), /answered 500/],
    [(reply) => reply.stream.close(constants.NGHTTP2_INTERNAL_ERROR), /reset: INTERNAL_ERROR/],
    [
      (reply) => reply.part('Content-Type: application/json', `"${'x'.repeat(300_000)}`),
      /a directive has more/,
    ],
    [(reply) => reply.part('Content-ID: <a>', Buffer.alloc(5e6)), /wait for their directive/],
  ]) {
    breakReply((await startTurn(alexa)).reply);
    await server.logged(cause);
    t.match(await Promise.all([user.call('dialoguestate'), user.call('connection')]), [
      'Idle',
      { state: 'Connected' },
    ]);
  }
});

test('with a screen, cards are passed on, and APL is not offered', async (t, box) => {
  const smartscreenconfig = box.write('screen.json', '{ // c\n"gui": {"windows": []}}');
  const { amazon, user } = await startAlexa(t, box, { enablesmartscreen: true, smartscreenconfig });
  const offered = String(
    (await amazon.next('AddOrUpdateReport')).payload.endpoints[0].capabilities.map(
      (each) => each.interface,
    ),
  );
  t.ok(/TemplateRuntime/.test(offered) && !/APL/.test(offered));
  await user.call('register', { event: 'displaycard', id: 'me' });
  amazon.downchannel.directive('TemplateRuntime.RenderTemplate', { textField: '<b>é' });
  t.strictSame((await user.next()).params, { textField: '<b>é' });
  t.strictSame(
    [await user.call('screen'), await user.call('mute', false)],
    [{ windows: [] }, null],
  );
});

test('no audio is sent until the keyword, and the upload starts half a second before it', async (t, box) => {
  const { amazon, user } = await startAlexa(t, box, withKeyword(box));
  const before = Buffer.concat([synthesize('This is private.'), silence(1)]);
  const all = Buffer.concat([before, synthesize('Alexa, what time is it?')]);
  await user.sendAudio(all);
  const turn = await amazon.next('Recognize');
  await user.call('record', false);
  await until(() => turn.ended);
  t.match(turn.payload.initiator, {
    type: 'WAKEWORD',
    payload: { wakeWord: 'ALEXA', wakeWordIndices: { startIndexInSamples: 8000 } },
  });
  t.ok(all.subarray(-turn.audio.length).equals(turn.audio));
  const earlySeconds = (before.length - (all.length - turn.audio.length)) / 32000;
  t.ok(earlySeconds > 0.3 && earlySeconds < 0.7, `it starts ${earlySeconds} s early`);
  turn.reply.end();
  t.equal(await user.states(3), 'Listening Thinking Idle');

  await Promise.all([
    user.call('AudioInput.1.start'),
    user.sendAudio(all, 2 ** 19),
    user.call('AudioInput.1.stop'),
  ]);
  // The keyword search handles 0.1 s of audio in each event loop iteration, and each call forces
  // one iteration.
  for (let left = all.length; left > 0; left -= 3200) {
    await user.call('muted');
  }
  t.equal(
    await user.call('dialoguestate'),
    'Thinking',
    'a keyword that was sent under the key starts nothing',
  );
});
