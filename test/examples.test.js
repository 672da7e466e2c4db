import { needsRunc } from './support/containers.js';
import { runExample } from './support/examples.js';
import { quickJs, test } from './support/server.js';

const pages = [
  ['firmware-control.md', /upgradecompleted/],
  ['command-line.md', /is valid.*Dictionary.1.get\(.*"value":"en"/s],
  ['package-manager.md', /"id":"hello".*hello\n$/s],
  ['provisioning.md', /"status":200,"tokens":\["playready"\].*"value":"aGVsbG8K"/s],
  ['avs.md', /Sample Rate +: 16000.*Duration +: 00:00:00\.[5-9]/s],
  ['containers.md', /"allocated":\d+.*"result":"hello\\n".*"id":4,"result":null/s, needsRunc],
];

for (const [page, printed, options] of pages) {
  test(
    `the example of ${page}`,
    async (t, box) => t.match(await runExample(page, box.folder), printed),
    { only: [quickJs], ...options },
  );
}
