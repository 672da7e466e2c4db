// Thunder's generators write "" for a variable that is not set, and a bare name for a list of one.

import { dictionary, test } from '../support/server.js';

const controller = (subsystems) => ({ callsign: 'Controller', configuration: { subsystems } });

async function inactiveOn(box, subsystems) {
  const server = await box.start({ plugins: [controller(subsystems)] });
  const states = await (await server.connect()).call('subsystems');
  await server.stop();
  return states.filter(({ active }) => !active).map(({ subsystem }) => subsystem);
}

test('empty names are left out of a list, and one name is a list', async (t, box) => {
  t.strictSame(await inactiveOn(box, ['']), []);
  t.strictSame(await inactiveOn(box, ''), []);
  t.strictSame(await inactiveOn(box, ['', 'Time', ' ', 'Network']), ['Network', 'Time']);
  t.strictSame(await inactiveOn(box, 'Location'), ['Location']);
});

test('an empty string means the default, wherever it could not be a value', async (t, box) => {
  const unset = (names) => Object.fromEntries(names.split(' ').map((name) => [name, '']));
  const configuration = { ...unset('storage quota outofprocess'), root: unset('mode priority') };
  const entry = unset('startmode autostart startuporder precondition control');
  const server = await box.start({
    ...unset('binding ipv6 idletime prefix compatibility origins'),
    trustednetworks: [''],
    rebootcommand: [''],
    process: unset('priority oomadjust umask group'),
    limits: unset('messagebytes'),
    plugins: [
      dictionary(configuration, { ...entry, versions: [''], termination: 'Network' }),
      { classname: 'SecurityAgent', configuration: { tokenusers: [''], tokengroups: 'root' } },
    ],
  });
  t.notMatch(server.log, /error|unknown key/);
  const client = await server.connectSocket();
  await client.call('Dictionary.1.set', { path: '/', key: 'k', value: '', type: 'PersistentKey' });
  t.match(box.list('persistent/Dictionary'), ['DataModel.json.journal']);
  t.strictSame((await client.call('status@Dictionary')).termination, ['Network']);
  t.match(await client.callForError('reboot'), { data: 'no "rebootcommand"' });
});

test('an empty argument of a command stays', async (t, box) => {
  const rebootcommand = ['sh', '-c', 'echo "$#" > "$0"', box.path('count'), '', 'last'];
  await (await (await box.start({ rebootcommand })).connect()).call('reboot');
  t.equal(box.read('count'), '2\n');
});

test('a fault behind an empty name is reported where it stands in the file', async (t, box) => {
  const file = box.write('config.json', '{"trustednetworks": [\n"",\n"",\n"nowhere"]}');
  t.match(await box.run(['-c', file]), {
    status: 1,
    log: 'config.json:4: trustednetworks[2] must be an address',
  });
});

test('in the parameters of a call, an empty string does not mean the default', async (t, box) => {
  const client = await (await box.start()).connect();
  const params = { path: '/', key: 'k', value: 'v', type: '' };
  t.match(await client.callForError('Dictionary.1.set', params), { data: 'params.type must be' });
});

test("ON and OFF are booleans, and an empty root does not hide the entry's", async (t, box) => {
  const server = await box.start({
    ipv6: 'OFF',
    plugins: [
      dictionary({ root: '' }, { autostart: 'ON', root: { mode: 'Local' } }),
      dictionary({}, { callsign: 'Later', autostart: 'OFF' }),
    ],
  });
  const client = await server.connect();
  t.strictSame([(await client.call('status@Dictionary')).pid], server.children());
  t.equal((await client.call('status@Later')).state, 'Deactivated');
});

test('access rules are not read this way, since a guess could open the box', async (t, box) => {
  const roles = { app: { Dictionary: { default: 'allowed', methods: 'set,get' } } };
  box.write('data/SecurityAgent/acl.json', { assign: [], roles });
  const server = await box.start({ plugins: [{ classname: 'SecurityAgent' }] });
  t.match(server.log, /could not be activated: .*acl.json.*methods must be an array/);
});
