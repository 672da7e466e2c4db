import { createRequire } from 'node:module';
import Ajv from 'ajv';
import { dictionary, sample, test } from '../support/server.js';

const require = createRequire(import.meta.url);

function openRpcValidator() {
  const schemaIn = (name) => ({ ...(require(name).default ?? require(name)), $schema: undefined });
  const ajv = new Ajv({ strict: false, validateFormats: false, validateSchema: false });
  const jsonSchema = { ...schemaIn('@json-schema-tools/meta-schema'), $id: undefined };
  for (const name of ['https://meta.json-schema.tools', 'https://meta.json-schema.tools/']) {
    ajv.addSchema({ ...jsonSchema }, name);
  }
  return ajv.compile(schemaIn('@open-rpc/meta-schema'));
}

test('rpc.discover is valid OpenRPC, of the plugins that run', async (t, box) => {
  const others = ['AudioInput', 'FirmwareControl', 'PackageManager', 'Provisioning'].map(
    (classname) => ({ classname }),
  );
  const plugins = [
    dictionary({}, { startmode: 'Deactivated' }),
    sample({ root: { mode: 'Local' } }, { callsign: 'my.Sample' }),
    ...others,
  ];
  const client = await (await box.start({ plugins })).connect({ path: '/jsonrpc/Dictionary' });
  const document = await client.call('rpc.discover');
  const validate = openRpcValidator();
  t.ok(validate(document), JSON.stringify(validate.errors));
  t.notOk(
    validate({
      ...document,
      methods: [{ ...document.methods[0], params: [{ name: 'a', schema: { type: 'word' } }] }],
    }),
  );
  const find = (name) =>
    [...document.methods, ...document['x-events']].find((member) => member.name === name);
  t.match(find('my.Sample.1.level'), {
    'x-property': 'read-write',
    result: { schema: { maximum: 100 } },
  });
  t.match(find('my.Sample.1.changed').schema.required, ['level']);
  t.equal(find('Controller.1.harakiri')['x-alias-of'], 'Controller.1.reboot');
  t.strictSame([find('Dictionary.1.get'), find('AudioInput.1.audioframe')], [undefined, undefined]);
});

test('metrics count calls, errors and time', async (t, box) => {
  const server = await box.start({
    plugins: [dictionary({}, { callsign: 'D' }), sample({ root: { mode: 'Local' } })],
  });
  const client = await server.connect();
  await client.call('D.1.set', { path: '/a', key: 'k', value: 'v' });
  await client.callForError('D.1.get', { path: '/a' });
  await client.callForError('D.1.absent');
  await client.callForError('Sample.1.level', 101);
  const metrics = await client.call('Controller.1.metrics');
  t.match(metrics, {
    connections: 1,
    plugins: [{}, { callsign: 'D', calls: 2, errors: 1 }, { calls: 1, errors: 1 }],
  });
  t.ok(metrics.plugins[2].seconds > 0 && metrics.plugins[2].worker.memory > 1e6);
  t.ok(Math.abs(metrics.memory / 1024 / server.memory() - 1) < 0.3);
  const text = await (await fetch(server.url('/metrics'))).text();
  t.match(text, 'thunderlet_errors_total{plugin="D"} 1\n');
  t.match(text, 'thunderlet_call_seconds_bucket{plugin="D",le="+Inf"} 2\n');
  t.strictSame(
    text.split('\n').filter((line) => !/^(# (HELP|TYPE) .*|\w+({.*})? [\d.e-]+|)$/.test(line)),
    [],
  );
});

test('metrics and rpc.discover follow the access rules, and the console can be turned off', async (t, box) => {
  const roles = {
    reader: { Controller: { methods: ['metrics'] } },
    other: { Dictionary: { default: 'allowed' } },
  };
  box.write('data/SecurityAgent/acl.json', {
    assign: Object.keys(roles).map((role) => ({ url: `http://${role}`, role })),
    roles,
  });
  const server = await box.start({ console: false, plugins: [{ classname: 'SecurityAgent' }] });
  const owner = await server.connectSocket();
  const bearer = async (role) => ({
    Authorization: `Bearer ${(await owner.call('SecurityAgent.createtoken', { url: `http://${role}` })).token}`,
  });
  const statusOf = async (path, headers, more) =>
    (await fetch(server.url(path), { headers, ...more })).status;
  t.strictSame(
    [
      await statusOf('/metrics'),
      await statusOf('/metrics', await bearer('other')),
      await statusOf('/metrics', await bearer('reader')),
    ],
    [401, 401, 200],
  );
  t.equal(
    await statusOf('/jsonrpc', await bearer('reader'), {
      method: 'POST',
      body: '{"id":1,"method":"rpc.discover"}',
    }),
    401,
  );
  t.equal(await statusOf('/'), 404);
});
