// `thunderlet dev` runs on Node.js, and starts a server of either host.

import { once } from 'node:events';
import { existsSync, readlinkSync, renameSync } from 'node:fs';
import { SourceMap } from 'node:module';
import WebSocket from 'ws';
import { isRunning, node, test, until } from '../support/server.js';

const source = `import { integer, Plugin, property } from 'thunderlet';
import { answer } from './parts/answer.ts';

interface Erased {}

export default class extends Plugin {
  readonly answer = property('', integer(), () => {
    this.context.log.debug('asked');
    return answer;
  });
}`;

function startDev(box, answer, ...options) {
  box.write('index.ts', source);
  box.write('parts/answer.ts', `export const answer = ${answer};`);
  box.configure({ systempath: 'dist', plugins: [{ classname: 'Mine', locator: 'mine.js' }] });
  const env = { THUNDERLET_CHECK_RESULTS: undefined };
  return box.launch(['dev', 'index.ts', 'dist/mine.js', ...options], { cwd: box.folder, env });
}

/** Makes a change, and waits for the log to show `pattern` after it. */
function afterChange(dev, pattern, change) {
  const start = dev.log.length;
  change();
  return until(() => pattern.test(dev.log.slice(start)), pattern);
}

const options = { only: [node] };

test(
  'dev reloads at each save, outlasts mistakes, and leaves nothing behind',
  async (t, box) => {
    const dev = startDev(box, '(');
    const save = (code, pattern) =>
      afterChange(dev, pattern, () => {
        box.write('parts/.answer.ts.new', code);
        renameSync(box.path('parts/.answer.ts.new'), box.path('parts/answer.ts'));
      });
    await dev.logged(/parts\/answer.ts:1:.*waiting for a change/s);
    await save('export const answer = 1;', /dev: watching/);
    const client = await dev.connect();
    t.equal(await client.call('Mine.1.answer'), 1);
    await dev.logged(/debug: Mine: asked/);

    await save("export { answer } from '../later/on.ts';", /last good build keeps running/);
    t.equal(await client.call('Mine.1.answer'), 1);
    await afterChange(dev, /reloaded Mine/, () =>
      box.write('later/on.ts', 'export const answer = 2;'),
    );
    t.equal(await client.call('Mine.1.answer'), 2);

    await save('export const answer = 3; throw new Error("oops");', /dev: .*activated: oops/);
    await save('export const answer = "4";', /reloaded Mine/);
    t.match(await client.callForError('Mine.1.answer'), { message: 'breaks its declaration' });

    await client.call('Controller.1.deactivate', { callsign: 'Mine' });
    await save('export const answer = 5;', /Mine is not active/);

    const children = dev.children();
    t.ok(children.some((pid) => readlinkSync(`/proc/${pid}/exe`).endsWith('/thunderlet')));
    t.equal(await dev.stop('SIGINT'), 0);
    await until(() => !children.some(isRunning));
    t.notOk(existsSync(dev.socket));
  },
  options,
);

test(
  'dev ends if the configuration does not load the bundle, or the server cannot start',
  async (t, box) => {
    const first = startDev(box, '1');
    await first.logged(/dev: watching/);
    const run = (output) => box.run(['dev', 'index.ts', output], { cwd: box.folder });
    t.match(await run('other.js'), { status: 1, log: 'no plugin in config.json has other.js' });
    t.match(await run('dist/mine.js'), { status: 1, log: /another server.*exited with status 1/s });
    await first.stop();
  },
  options,
);

test(
  'a debugger stops at a line of the TypeScript',
  async (t, box) => {
    const dev = startDev(box, '42', '--inspect=0');
    const [, address] = await dev.logged(/Debugger listening on (\S+).*dev: watching/s);
    const inspector = new WebSocket(address);
    const messages = [];
    inspector.on('message', (data) => messages.push(JSON.parse(data)));
    await once(inspector, 'open');
    const received = (matches) => until(() => messages.find(matches));
    let lastId = 0;
    const send = async (method, params) => {
      const id = ++lastId;
      inspector.send(JSON.stringify({ id, method, params }));
      return (await received((message) => message.id === id)).result;
    };

    await send('Debugger.enable');
    const { params: script } = await received(({ params }) => params?.url?.endsWith('/mine.js'));
    const map = new SourceMap(await (await fetch(script.sourceMapURL)).json());
    const lines = box.read('dist/mine.js').split('\n');
    const lineNumber = lines.findIndex((text, line) => {
      const { originalSource, originalLine } = map.findEntry(line, text.length);
      return originalSource === '../index.ts' && originalLine === 8;
    });
    t.match(lines[lineNumber], 'return answer');
    await send('Debugger.setBreakpoint', { location: { scriptId: script.scriptId, lineNumber } });

    const answered = (await dev.connect()).call('Mine.1.answer');
    const [frame] = (await received(({ method }) => method === 'Debugger.paused')).params
      .callFrames;
    t.equal(frame.location.lineNumber, lineNumber);
    await send('Debugger.resume');
    t.equal(await answered, 42);
    t.equal(await dev.stop('SIGINT'), 0, 'an attached debugger does not keep it running');
    inspector.terminate();
  },
  options,
);
