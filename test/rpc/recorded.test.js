import { replay, scenarios } from '../support/recordings.js';
import { dictionary, test } from '../support/server.js';

const recordings = {
  'thunder-5.jsonl': {
    plugins: [
      dictionary(
        { storage: 'DataModel.json', lingertime: 10 },
        { locator: 'libThunderDictionary.so', startmode: 'Activated' },
      ),
    ],
  },
  'thunder-4.4.jsonl': {
    compatibility: '4.4',
    plugins: [
      dictionary(
        { storage: 'DataModel.json' },
        { locator: 'libWPEFrameworkDictionary.so', autostart: false },
      ),
    ],
  },
};

for (const [file, config] of Object.entries(recordings)) {
  for (const [name, steps] of scenarios(file)) {
    test(`${file}: ${name}`, async (t, box) => {
      await replay(t, await (await box.start(config)).connect(), steps);
    });
  }
}

const inWorker = structuredClone(recordings['thunder-5.jsonl']);
inWorker.plugins[0].root = { mode: 'Local' };
for (const name of [
  'basics',
  'pathentries',
  'text',
  'params',
  'builtins',
  'events',
  'events-id-forms',
  'clone',
]) {
  test(`in a worker: ${name}`, async (t, box) => {
    await replay(
      t,
      await (await box.start(inWorker)).connect(),
      scenarios('thunder-5.jsonl').get(name),
    );
  });
}
