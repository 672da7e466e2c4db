// Gives the same bytes to each reader of a file. A reader may refuse them with an error of its own,
// but not stumble with one of the engine's. Files are kept in memory, for speed.

import { files } from '../../bindings/files.ts';
import { currentProcess } from '../../bindings/process.ts';
import { text } from '../../bindings/text.ts';
import { redirectLog } from '../../lib/base/log.ts';
import { splitUrl } from '../../lib/base/url.ts';
import { readJsonFile } from '../../lib/sdk/storage/json-file.ts';
import { loadConfig } from '../../lib/server/config/config.ts';
import { Overrides } from '../../lib/server/lifecycle/overrides.ts';
import { loadDataModel, writeDataModel } from '../../plugins/dictionary/data-model.ts';
import { Journal } from '../../plugins/dictionary/journal.ts';
import { Tree } from '../../plugins/dictionary/tree.ts';
import { readBootState } from '../../plugins/firmware-control/boot-state.ts';
import { UpgradeRecord } from '../../plugins/firmware-control/record.ts';
import { formatCredentials, parseCredentials } from '../../plugins/provisioning/credentials.ts';
import { readAcl } from '../../plugins/security-agent/acl.ts';

const nothing = async () => {};
const log = { error: nothing, warning: nothing };
redirectLog(nothing);

function insist(holds, what) {
  if (!holds) {
    throw new EvalError(what);
  }
}

const written = (tree) => [...writeDataModel(tree)].join('');

const readers = {
  async dataModel(bytes) {
    const [tree, again] = [new Tree(), new Tree()];
    await loadDataModel(tree, 'file', bytes, 'volatile', nothing);
    const fault = await loadDataModel(
      again,
      'file',
      text.encode(written(tree)),
      'volatile',
      nothing,
    );
    insist(fault === undefined && written(again) === written(tree), 'it did not read back');
  },
  journal: () =>
    new Journal(files, 'file').replay(
      ([path, key]) => insist(path.at && key.at, 'not text'),
      nothing,
    ),
  url(bytes) {
    const url = text.decode(bytes);
    const parts = splitUrl(url);
    insist(!parts || url.includes(parts.authority + parts.path), 'a part was changed');
  },
  overrides: () => new Overrides('/').applyTo([{ callsign: 'Dictionary' }]),
  upgradeRecord: () => new UpgradeRecord({ files, log, persistentPath: '/' }).load(),
  bootState: (bytes) => readBootState({ read: () => text.decode(bytes) }),
  credentials(bytes) {
    const stored = formatCredentials(parseCredentials(text.decode(bytes)));
    insist(formatCredentials(parseCredentials(stored)) === stored, 'they did not read back');
  },
  configuration: () => loadConfig('/file'),
  acl: async () =>
    (await readAcl(await readJsonFile('file'), log))('http://a')('Dictionary', ['get']),
};

const takeAnyText = ['dataModel', 'journal', 'bootState'];
const oddValues = [
  null,
  true,
  -1,
  1.5,
  1e300,
  '',
  '/',
  '..',
  '*',
  '(',
  '\0',
  '\ud800',
  [],
  [null],
  {},
  { toString: 1 },
];

/** Gives undefined unless the source is a JSON object. */
globalThis.mutateStored = (source, seed) => {
  const places = [];
  let root;
  try {
    root = JSON.parse(source, function (key, value) {
      places.push([this, key, JSON.stringify(value)]);
      return value;
    });
  } catch {}
  if (places.length < 2 || root === undefined) {
    return undefined;
  }
  const pick = (items, shift) => items[(seed >>> shift) % items.length];
  const [owner, key] = pick(places.slice(0, -1), 3);
  const [, otherKey, otherValue] = pick(places, 13);
  const value = pick([pick(oddValues, 13), JSON.parse(otherValue), undefined], 22);
  owner[pick([key, key, key, otherKey], 27)] = value;
  return JSON.stringify(root);
};

globalThis.fuzz = async (buffer) => {
  const bytes = new Uint8Array(buffer);
  Object.assign(files, {
    read: async () => bytes,
    list: async () => ['Plugin.json'],
    ...{ exists: nothing, makeFolders: nothing, replace: nothing, remove: nothing },
  });
  const isJson = text.jsonParts(bytes) !== undefined;
  // The others would only repeat the same slow refusal.
  const chosen = Object.entries(readers).filter(([name]) => isJson || takeAnyText.includes(name));
  for (const [name, read] of chosen) {
    try {
      await read(bytes);
    } catch (error) {
      if (error?.name !== 'Error') {
        currentProcess.print(2, `${name}: ${error}\n${error?.stack}`);
        globalThis.abort();
      }
    }
  }
};
