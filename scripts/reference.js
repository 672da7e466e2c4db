// Writes the API reference and the client's types, from what a running server declares.
//
//   npm run reference [-- --check]

import { mkdtempSync, readFileSync, rmSync, writeFileSync } from 'node:fs';
import { tmpdir } from 'node:os';
import { join } from 'node:path';
import { pathToFileURL } from 'node:url';
import { transform } from 'esbuild';
import { fail, root } from './shell.js';

/** @typedef {import('../lib/schema/open-rpc.ts').Declarations} Declarations */
/** @typedef {import('../lib/schema/open-rpc.ts').JsonType} JsonType */

const { code } = await transform(readFileSync(join(root, 'lib/schema/open-rpc.ts'), 'utf8'), {
  loader: 'ts',
});
/** @type {typeof import('../lib/schema/open-rpc.ts')} */
const { callsignOf, memberOf, paramsOf, typeOf } = await import(
  `data:text/javascript,${encodeURIComponent(code)}`
);

async function discover() {
  /** @param {string} name */
  const built = (name) => import(pathToFileURL(join(root, 'build/js', name)).href);
  /** @type {[typeof import('../lib/server/embedded.ts'), typeof import('../lib/client/entries/node.ts')]} */
  const [{ start }, { connect }] = await Promise.all([built('index.js'), built('client-node.js')]);
  const folder = mkdtempSync(join(tmpdir(), 'thunderlet-'));
  const voice = {
    backend: 'wyoming',
    wyoming: '0',
    audiosource: 'AudioInput',
    audiooutput: '/dev/null',
  };
  const classes =
    /set\(PLUGINS\s+(.*?)\)/s
      .exec(readFileSync(join(root, 'CMakeLists.txt'), 'utf8'))?.[1]
      ?.split(/\s+/) ?? [];
  const plugins = classes.map((classname) => ({
    classname,
    configuration: classname === 'AVS' ? voice : {},
  }));
  const server = await start({
    port: 0,
    persistentpath: join(folder, 'kept'),
    volatilepath: folder,
    plugins,
  });
  const box = connect(server.socket);
  try {
    for (const callsign of classes) {
      await box.call('Controller.1.activate', { callsign });
    }
    return /** @type {Declarations} */ (await box.call('rpc.discover'));
  } finally {
    box.close();
    await server.stop();
    rmSync(folder, { recursive: true });
  }
}

/** @param {Declarations} declared */
function typesOf({ methods, 'x-events': events }) {
  const methodLines = methods.map((method) => {
    const params = paramsOf(method);
    const isOptional = params && !method.params.some(({ required }) => required);
    const taken = params ? typeOf(params) + (isOptional ? ' | undefined' : '') : 'undefined';
    return `  /** ${method.summary} */\n  '${method.name}': [${taken}, ${typeOf(method.result.schema)}];\n`;
  });
  const eventLines = events.map(
    ({ name, summary, schema }) => `  /** ${summary} */\n  '${name}': ${typeOf(schema)};\n`,
  );
  return `// Made by "npm run reference" from the plugins' declarations.

/** The parameters and the result of each. */
export interface Methods {\n${methodLines.join('')}}

export interface Events {\n${eventLines.join('')}}\n`;
}

/** @param {JsonType | undefined} schema */
function cellOf(schema) {
  const notes = Object.entries(schema?.properties ?? {}).flatMap(([name, field]) => {
    const fallback =
      field.default === undefined || field.default === ''
        ? ''
        : `By default \`${JSON.stringify(field.default)}\`.`;
    return field.description || fallback
      ? `<br>\`${name}\`: ${[field.description, fallback].filter(Boolean).join(' ')}`
      : [];
  });
  return schema ? `\`${typeOf(schema)}\`${notes.join('')}`.replaceAll('|', '\\|') : '';
}

/** @param {Declarations} declared */
function referenceOf({ methods, 'x-events': events }) {
  const members = [...methods, ...events];
  const sections = [...new Set(methods.map(({ name }) => callsignOf(name)))].map((callsign) => {
    const rows = members
      .filter((member) => callsignOf(member.name) === callsign && !member['x-alias-of'])
      .map((member) => {
        const names = members
          .filter((other) => (other['x-alias-of'] ?? other.name) === member.name)
          .map(({ name }) => `\`${memberOf(name)}\``);
        const [kind, taken, given] =
          'schema' in member
            ? ['event', undefined, member.schema]
            : [
                member['x-property'] ? 'property' : 'method',
                paramsOf(member),
                member.result.schema,
              ];
        return `| ${names.join(', ')} (${kind}) | ${member.summary} | ${cellOf(taken)} | ${cellOf(given)} |\n`;
      });
    return `\n## ${callsign}\n\n| Member | Does | Takes | Gives |\n|---|---|---|---|\n${rows.join('')}`;
  });
  return `# API reference

Made by \`npm run reference\` from the plugins' declarations, as \`rpc.discover\` gives them. A member is
called as \`Callsign.1.member\`, and every plugin also has [the built-in methods](protocol.md).
${sections.join('')}`;
}

const declared = await discover();
for (const [path, content] of Object.entries({
  'docs/api.md': referenceOf(declared),
  'lib/client/members.ts': typesOf(declared),
})) {
  if (!process.argv.includes('--check')) {
    writeFileSync(join(root, path), content);
  } else if (readFileSync(join(root, path), 'utf8') !== content) {
    fail(`${path} is stale: run "npm run reference".`);
  }
}
