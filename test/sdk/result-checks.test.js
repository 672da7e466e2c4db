import { test } from '../support/server.js';

const script = `import { anything, array, event, integer, method, oneOf, optional, Plugin, property, string } from 'thunderlet';
const record = { size: integer({ max: 9 }), tags: optional(array(oneOf(['new']), { max: 2 })), unit: optional(string(), 'kB') };
export default class extends Plugin {
  #level;
  changed = event('', { size: integer() });
  echo = method('', { value: anything() }, record, ({ value }) => value);
  alias = this.echo;
  later = method('', { text: string() }, integer(), async ({ text }) => text);
  when = method('', {}, string(), () => new Date(0));
  level = property('', integer(), () => this.#level, (level) => { this.#level = level; });
  send = method('', { size: anything() }, (payload) => this.changed.emit(payload));
}`;

async function start(box, mode, env) {
  const plugins = [{ classname: 'Mine', locator: box.write('mine.js', script), root: { mode } }];
  const server = await box.start({ plugins }, { env });
  return { server, client: await server.connect() };
}

for (const mode of ['Off', 'Local']) {
  test(`what breaks its declaration is an error, with root.mode ${mode}`, async (t, box) => {
    const { server, client } = await start(box, mode);
    for (const [member, params, cause] of [
      ['echo', { value: {} }, 'result.size is missing'],
      ['echo', { value: { size: '5' } }, 'result.size has the type string, and not integer'],
      ['echo', { value: { size: 10 } }, 'result.size must be a whole number of at most 9'],
      ['echo', { value: { size: 1, tags: ['NEW'] } }, 'result.tags[0] must be one of new'],
      ['echo', { value: { size: 1, tags: Array(3).fill('new') } }, 'result.tags has too many'],
      ['echo', { value: [] }, 'result has the type array, and not object'],
      ['later', { text: 'x' }, 'result has the type string'],
      ['level', undefined, 'value is missing'],
    ]) {
      t.match(await client.callForError(`Mine.1.${member}`, params), {
        code: -32603,
        message: `${member} breaks its declaration: ${cause}`,
      });
    }
    t.match(await client.callForError('Mine.1.send', { size: 0.5 }), {
      message: 'changed breaks its declaration: payload.size must be a whole number',
    });
    await server.logged(/error: Mine: changed breaks its declaration/);

    const value = { size: 1, more: true };
    t.strictSame(await client.call('Mine.1.alias', { value }), value, 'no default is filled in');
    t.equal(await client.call('Mine.1.when'), '1970-01-01T00:00:00.000Z');
    t.equal(await client.call('Mine.1.level', 3), null);
    t.equal(await client.call('Mine.1.level'), 3);
  });
}

test('in production, results are sent as they are', async (t, box) => {
  const { client } = await start(box, 'Off', { THUNDERLET_CHECK_RESULTS: undefined });
  t.equal(await client.call('Mine.1.later', { text: 'x' }), 'x');
  t.equal(await client.call('Mine.1.send', { size: 0.5 }), null);
});
