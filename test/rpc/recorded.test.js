import { replay, scenarios } from '../support/recordings.js';
import { dictionary, test } from '../support/server.js';

const plugins = [
  dictionary(
    { storage: 'DataModel.json', lingertime: 10 },
    { locator: 'libThunderDictionary.so', startmode: 'Activated' },
  ),
];
const recorded = scenarios('thunder-5.jsonl');

for (const name of [
  'basics',
  'pathentries',
  'text',
  'params',
  'envelope',
  'events',
  'events-id-forms',
]) {
  test(`Thunder 5: ${name}`, async (t, box) => {
    const server = await box.start({ plugins });
    await replay(t, await server.connect(), recorded.get(name));
  });
}
