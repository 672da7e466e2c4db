import { execFileSync } from 'node:child_process';
import { readFileSync, statSync } from 'node:fs';
import { constants } from 'node:http2';
import { join } from 'node:path';
import { Amazon } from '../support/amazon.js';
import { codes } from '../support/error-codes.js';
import { certificate } from '../support/origin.js';
import { fixtures, test, until, waitTimeoutMs } from '../support/server.js';
import {
  asMp3,
  connectUser,
  prepareAmazon,
  silence,
  startAlexa,
  voicePlugins,
} from '../support/voice.js';

const account = 'persistent/AVS/account.json';

test('a code links the box, and the token is kept and refreshed', async (t, box) => {
  const { amazon, keys } = await prepareAmazon(t, box);
  Object.assign(amazon, { isLinked: false, rotates: true, expiresIn: 1 });
  const server = await box.start(voicePlugins(box, { ...keys, loglevel: 'debug9' }));
  const user = await connectUser(server);
  await user.waitForConnection('Linking');
  t.strictSame(await user.call('connection'), {
    state: 'Linking',
    code: 'CODE1',
    uri: 'https://link.invalid',
  });
  t.strictSame([await user.call('record', true), await user.call('dialoguestate')], [null, 'Idle']);
  await user.call('register', { event: 'connectionchange', id: 'me' });
  amazon.tokenErrors.push('slow_down', 'servererror', 'expired_token');
  t.match(
    [await user.next(), await user.next()],
    [{ params: { cause: /expired/ } }, { params: { code: /CODE\d+/ } }],
    'a new code is offered',
  );
  amazon.isLinked = true;
  await user.waitForConnection('Connected');
  await until(() => amazon.accessTokens.length >= 4);
  amazon.expiresIn = 3600;
  const count = amazon.accessTokens.length;
  await until(
    () => amazon.accessTokens.length > count && box.read(account).includes(amazon.refreshToken),
  );
  t.equal(statSync(box.path(account)).mode & 0o777, 0o600);
  await server.stop('SIGKILL');
  t.notMatch(server.log, /Atz/);
  amazon.grants.length = 0;
  await (await connectUser(await box.restart())).waitForConnection('Connected');
  t.strictSame([amazon.grants, amazon.violations], [['refresh_token'], []]);
});

test("the token of Amazon's SDK is imported, and files of format 1 open", async (t, box) => {
  const { amazon, keys } = await prepareAmazon(t, box, { databaseFilePath: box.path('cbl.db') });
  execFileSync('sqlite3', [
    box.path('cbl.db'),
    `CREATE TABLE refreshToken (refreshToken TEXT); INSERT INTO refreshToken VALUES ('${amazon.refreshToken}')`,
  ]);
  const server = await box.start(voicePlugins(box, keys));
  await (await connectUser(server)).waitForConnection('Connected');
  await server.stop();
  amazon.refreshToken = 'Atzr|kept';
  box.write(account, readFileSync(join(fixtures, 'account-1.json')));
  box.write('persistent/AVS/speaker.json', readFileSync(join(fixtures, 'speaker-1.json')));
  const user = await connectUser(await box.restart());
  await user.waitForConnection('Connected');
  t.strictSame(
    [amazon.grants, await user.call('muted')],
    [['refresh_token', 'refresh_token'], true],
  );
});

test('a refused token is refreshed; a revoked link fails both methods', async (t, box) => {
  const { amazon, user } = await startAlexa(t, box);
  const isAccepted = async () => {
    await user.call('mute', false);
    return amazon.events.some(({ name }) => name === 'MuteChanged');
  };
  amazon.accessTokens.length = 0;
  t.ok(await until(isAccepted));
  Object.assign(amazon, { accessTokens: [], refreshToken: 'another' });
  await user.call('record', true);
  await user.waitForConnection('Unauthorised');
  t.equal(await user.states(2), 'Listening Idle');
  for (const name of ['mute', 'record']) {
    t.match(await user.callForError(name, true), {
      code: codes.ERROR_GENERAL,
      message: /invalid_grant/,
    });
  }
  await user.call('Controller.1.deactivate', { callsign: 'AVS' });
  await user.call('Controller.1.activate', { callsign: 'AVS' });
  t.ok(await user.waitForConnection('Connected'), 'it can be linked again');
});

test('SetGateway is followed and remembered, but only to a verified server', async (t, box) => {
  const { amazon, tls, keys } = await prepareAmazon(t, box);
  const [trusted, untrusted] = [
    await Amazon.start(t, tls),
    await Amazon.start(t, certificate(box, 'stranger')),
  ];
  trusted.accessTokens = amazon.accessTokens;
  amazon.newGateway = trusted.url;
  const server = await box.start(voicePlugins(box, keys));
  await (await connectUser(server)).waitForConnection('Connected');
  await trusted.next('SynchronizeState');
  await server.stop();
  const again = await box.restart();
  await trusted.next('SynchronizeState');
  trusted.downchannel.directive('Alexa.ApiGateway.SetGateway', { gateway: untrusted.url });
  await again.logged(/certificate of 127.0.0.1 is refused/);
  t.strictSame([untrusted.sessions, trusted.violations], [[], []]);
  t.equal(amazon.events.filter(({ name }) => name === 'SynchronizeState').length, 1);
});

test('after GOAWAY the turn finishes, and a new connection takes over', async (t, box) => {
  const { amazon, user } = await startAlexa(t, box);
  await amazon.next('SynchronizeState');
  await user.call('record', true);
  const { reply } = await amazon.next('Recognize');
  const { session } = reply.stream;
  session.goaway(constants.NGHTTP2_NO_ERROR, reply.stream.id);
  reply
    .speak(asMp3(silence(0.05)))
    .directive('SpeechRecognizer.ExpectSpeech', { timeoutInMilliseconds: 20_000 })
    .end();
  t.equal(await user.states(5), 'Listening Thinking Speaking Expecting Listening');
  t.not((await amazon.next('Recognize')).reply.stream.session, session);
  await amazon.next('SpeechFinished');
  t.ok(await until(() => session.destroyed));
});

test('an idle connection is pinged, and a dead one is replaced', async (t, box) => {
  const { amazon, server } = await startAlexa(t, box, { pingtime: 0.1, stalltime: 4 });
  const pings = [];
  amazon.downchannel.stream.session.on('ping', (payload) => pings.push(payload));
  await until(() => pings.length >= 3);
  t.notMatch(server.log, /disconnected/);
  // The mock runs in this process, so blocking the event loop makes the gateway stop answering.
  const deadline = performance.now() + waitTimeoutMs;
  while (!server.log.includes('does not answer a ping') && performance.now() < deadline) {
    Atomics.wait(new Int32Array(new SharedArrayBuffer(4)), 0, 0, 50);
  }
  await server.logged(/does not answer a ping.*connected to/s);
});
