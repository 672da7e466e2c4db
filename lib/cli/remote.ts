// The commands that talk to a running server, except `call`.

import { callsignOf, type JsonType, memberOf, paramsOf, typeOf } from '../schema/open-rpc.ts';
import { suggestion } from './arguments.ts';
import { splitIndex } from './call.ts';
import { isAccessDenied } from './channels.ts';
import { print, printError, printTable, printValue } from './output.ts';
import { UsageError } from './server-options.ts';
import type { Session } from './session.ts';

type Words = readonly string[];

export async function watch(session: Session, [given = '']: Words): Promise<void> {
  const [event, index] = splitIndex(given);
  const callsign = callsignOf(event);
  const declared = await Promise.race([session.declarations(callsign), session.lost]);
  const names = declared?.['x-events'].map(({ name }) => memberOf(name));
  if (names && !names.includes(memberOf(event))) {
    throw new UsageError(
      `${callsign} has no event ${memberOf(event)}${suggestion(memberOf(event), names)}`,
    );
  }
  let left = session.invocation.count;
  await new Promise<void>((resolve, reject) => {
    let wasConnected = true;
    session.changed = (isConnected, cause) => {
      if (isAccessDenied(cause)) {
        reject(new Error(cause));
      } else if (isConnected !== wasConnected) {
        printError(isConnected ? 'connected again' : `${cause}; trying again`);
      }
      wasConnected = isConnected;
    };
    const show = (payload: unknown) => {
      if (left-- > 0) {
        printValue(payload, session.invocation.json || typeof payload !== 'string');
      }
      if (left <= 0) {
        resolve();
      }
    };
    session.client
      .on(event, show, { index })
      .then(
        () =>
          printError(
            `watching ${given}${names ? '' : `, which ${callsign} has not confirmed to exist`}`,
          ),
        (error) => session.explain(error, callsign),
      )
      .catch(reject);
  });
}

export async function status(session: Session, [callsign]: Words): Promise<void> {
  const all = await session.plugins();
  const isListed = all.some((plugin) => plugin.callsign === callsign);
  // The server may know a plugin by another name too, such as Dictionary.1.
  const shown =
    callsign === undefined || isListed
      ? all.filter((plugin) => (callsign ?? plugin.callsign) === plugin.callsign)
      : await session.plugins(callsign).catch(() => []);
  if (callsign !== undefined && shown.length === 0) {
    throw new Error(
      `there is no plugin ${callsign}${suggestion(
        callsign,
        all.map((plugin) => plugin.callsign),
      )}`,
    );
  }
  if (session.invocation.json) {
    printValue(shown, true);
  } else {
    printTable(shown.map(({ callsign, state, error = '' }) => [callsign, state, error]));
  }
}

export function switchTo(method: 'activate' | 'deactivate') {
  return async (session: Session, [callsign = '']: Words): Promise<void> => {
    const result = await session.client
      .call(`Controller.1.${method}`, { callsign })
      .catch((error) => session.explain(error, callsign));
    printValue(result, session.invocation.json);
  };
}

function notesOn(schema: JsonType | undefined): string[] {
  return Object.entries(schema?.properties ?? {}).flatMap(([name, { description }]) =>
    description ? `    ${name}: ${description}` : [],
  );
}

export async function describe(session: Session, [callsign = '']: Words): Promise<void> {
  await session.client
    .call('rpc.discover', { callsign })
    .catch((error) => session.explain(error, callsign));
  const declared = await session.declarations(callsign);
  if (session.invocation.json || declared === undefined) {
    return printValue(declared, true);
  }
  for (const member of [...declared.methods, ...declared['x-events']]) {
    const { name, summary, 'x-alias-of': original } = member;
    if (original) {
      print(`${name}: the same as ${memberOf(original)}\n`);
    } else if ('schema' in member) {
      print(
        [
          `event ${name}: ${typeOf(member.schema)}`,
          `    ${summary}`,
          ...notesOn(member.schema),
          '',
        ].join('\n'),
      );
    } else {
      const params = paramsOf(member);
      const access = member['x-property'];
      const signature = access
        ? `${access === 'read' ? '' : 'writable '}property ${name}`
        : `${name}(${params ? typeOf(params) : ''})`;
      print(
        [
          `${signature}: ${typeOf(member.result.schema)}`,
          `    ${summary}`,
          ...notesOn(params),
          '',
        ].join('\n'),
      );
    }
  }
}

export async function token(session: Session, [url = 'http://localhost']: Words): Promise<void> {
  const result = await session.client
    .call('SecurityAgent.1.createtoken', { url })
    .catch((error) => {
      if (isAccessDenied(error.message)) {
        error.message += '; tokens are issued only on the Unix socket: use -c FILE or --url SOCKET';
      }
      throw error;
    });
  printValue(session.invocation.json ? result : result.token, session.invocation.json);
}
