import { startLoader, testAddon } from '../support/addons.js';
import { quickJs, test, until } from '../support/server.js';

const path = testAddon('references');

/** QuickJS needs no collection, because it frees an object as soon as it is dropped. */
const collectAndCount = (addon) => {
  const builtIn = globalThis.process?.getBuiltinModule;
  builtIn?.('node:v8').setFlagsFromString('--expose-gc');
  builtIn?.('node:vm').runInNewContext('gc()');
  return addon.count();
};

/** Runs `action(addon, attach)`, and counts the finalizers that run for the objects it drops. */
async function countFinalizers(box, kind, action) {
  const { use } = await startLoader(box);
  const count = () => use(path, collectAndCount);
  await use(path, `(addon) => (${action})(addon, addon.${kind})`);
  // This finalizer always runs, and so shows that a collection has happened.
  await use(path, (addon) => addon.wrap({}, 3, 3));
  await until(async () => (await count()) > 0);
  return (await count()) - 1;
}

for (const kind of ['wrap', 'addFinalizer']) {
  for (const [behaviour, expected, action] of [
    [
      'deleting the reference cancels the finalizer',
      0,
      (addon, attach) => {
        const object = {};
        attach(object, 0);
        addon.deleteReference(0);
      },
    ],
    [
      'deleting the reference cancels the finalizer of a dropped object',
      0,
      (addon, attach) => {
        attach({}, 0);
        addon.deleteReference(0);
      },
    ],
    ['a finalizer may delete its own reference', 1, (_, attach) => attach({}, 0, 0)],
    [
      'a finalizer may cancel another that is waiting',
      1,
      (_, attach) => {
        attach({}, 0, 1);
        attach({}, 1, 0);
      },
    ],
  ]) {
    test(`${kind}: ${behaviour}`, async (t, box) => {
      t.equal(await countFinalizers(box, kind, action), expected);
    });
  }
}

test("the reference of a removed wrap does not cancel the next wrap's finalizer", async (t, box) => {
  const rewrap = (addon, wrap) => {
    const object = {};
    wrap(object, 0);
    addon.removeWrap(object);
    wrap(object, 1, 1);
    addon.deleteReference(0);
  };
  t.equal(await countFinalizers(box, 'wrap', rewrap), 1);
});

test(
  'an object stays wrapped after its reference is deleted',
  async (t, box) => {
    const { use } = await startLoader(box);
    const slot = await use(path, (addon) => {
      const object = {};
      addon.wrap(object, 2);
      addon.deleteReference(2);
      return addon.removeWrap(object);
    });
    t.equal(slot, 2);
  },
  // Node.js reads the pointer from the deleted reference.
  { only: [quickJs] },
);
