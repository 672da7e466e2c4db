import { startLoader, testAddon } from '../support/addons.js';
import { quickJs, test } from '../support/server.js';

// The Node.js host ends with process.exit(), which runs no clean-up hooks.
const only = [quickJs];

test(
  'hooks run newest first when the server stops, and finalizers run after them',
  async (t, box) => {
    const { server, use } = await startLoader(box);
    await use(testAddon('cleanup'), (addon) => addon.addHooks(() => {}));
    t.equal(await server.stop(), 0);
    t.strictSame(server.output.trim().split('\n'), [
      'newer hook',
      'asynchronous hook starts',
      'older hook',
      'thread-safe function',
      'asynchronous hook ends',
      'living object',
      'instance data',
    ]);
    t.notMatch(server.log, /error/);
  },
  { only },
);

test('a hook that never finishes does not keep the server from stopping', async (t, box) => {
  const { server, use } = await startLoader(box);
  t.equal(await use(testAddon('cleanup'), (addon) => addon.addEndlessHook()), null);
  t.equal(await server.stop(), 0);
});
