// RDK's clients ask for the Controller's configuration to learn whether they need a token.

import { curl } from '../support/clients.js';
import { dictionary, test } from '../support/server.js';

const route = '/Service/Controller/Configuration';
const controller = (configuration) => ({ callsign: 'Controller', configuration });
const agent = { classname: 'SecurityAgent' };

test('without a token the answer has the subsystems, and nothing else', async (t, box) => {
  const configuration = { subsystems: ['', 'location', 'Security'], ttl: 1 };
  const plugins = [controller(configuration), agent, dictionary()];
  const server = await box.start({ compatibility: '4.4', plugins });
  for (const name of ['Controller', 'Controller.1']) {
    const answer = await curl(server.url(`${route}/${name}`));
    t.equal(answer.status, 200);
    t.strictSame(answer.json(), { subsystems: ['Security', 'Location'] });
  }
  const probe = server.url(`${route}/Controller`);
  t.equal((await curl(server.url(`${route}/Dictionary`))).status, 401);
  t.equal((await curl('-X', 'PUT', '-d', '{}', probe)).status, 401);
  t.equal((await curl('-H', 'Origin: https://app.example', probe)).status, 403);
  t.strictSame((await curl('--unix-socket', server.socket, probe)).json(), configuration);
});

test('Security is listed exactly when a token is needed', async (t, box) => {
  const server = await box.start({ plugins: [{ ...agent, startmode: 'Deactivated' }] });
  const probe = async () => (await curl(server.url(`${route}/Controller`))).json();
  t.strictSame(await probe(), {});
  await (await server.connectSocket()).call('activate', { callsign: 'SecurityAgent' });
  t.strictSame(await probe(), { subsystems: ['Security'] });
});
