import { errorMessage } from '../base/errors.ts';
import { type Operation, operations, type Progress } from '../client/operations.ts';
import { callsignOf, fromText, type MethodObject, memberOf, paramsOf } from '../schema/open-rpc.ts';
import { isObject } from '../schema/schema.ts';
import { suggestion } from './arguments.ts';
import { printValue, showProgress } from './output.ts';
import { UsageError } from './server-options.ts';
import type { Session } from './session.ts';

export function splitIndex(given: string): [designator: string, index: string | undefined] {
  const at = given.indexOf('@');
  return at < 0 ? [given, undefined] : [given.slice(0, at), given.slice(at + 1)];
}

function declaredName(given: string, method: MethodObject | undefined): string {
  return method?.params.find((parameter) => parameter['x-alias'] === given)?.name ?? given;
}

function readParams(words: readonly string[], method: MethodObject | undefined): unknown {
  const schema = method && paramsOf(method);
  const [first] = words;
  if (first === undefined) {
    return undefined;
  }
  const isBareText = method?.['x-bare'] && schema?.type === 'string';
  if (words.length === 1 && (isBareText || !/^[\w-]+=/.test(first))) {
    try {
      return /^\s*[{[]/.test(first) && !isBareText ? JSON.parse(first) : fromText(first, schema);
    } catch (error) {
      throw new UsageError(`the parameters are not JSON: ${errorMessage(error)}`);
    }
  }
  const known = method && !method['x-bare'] ? (schema?.properties ?? {}) : schema?.properties;
  const pairs = words.map((word) => {
    const [, given, value = ''] = /^([\w-]+)=(.*)$/s.exec(word) ?? [];
    if (given === undefined) {
      throw new UsageError(`${word} is not NAME=VALUE`);
    }
    const name = declaredName(given, method);
    // Thunder takes numbers in quotes, so with no declaration they stay as they were typed.
    return [name, known || /^[{[]/.test(value) ? fromText(value, known?.[name]) : value];
  });
  return Object.fromEntries(pairs);
}

/**
 * The server ignores unknown parameters, so a mistyped `hmac` would skip the check without notice.
 */
function rejectUnknownNames(params: unknown, method: MethodObject | undefined): void {
  const known = method && !method['x-bare'] ? method.params.map(({ name }) => name) : undefined;
  const unknown = Object.keys(isObject(params) ? params : {}).find(
    (name) => known?.includes(declaredName(name, method)) === false,
  );
  if (known && unknown !== undefined) {
    throw new UsageError(
      `${method?.name} has no parameter ${unknown}${suggestion(unknown, known)}`,
    );
  }
}

/**
 * Starts an operation and shows its progress. Events are buffered, because they may arrive before
 * the reply with the handle that identifies the operation.
 */
async function follow(
  session: Session,
  callsign: string,
  operation: Operation,
  begin: () => Promise<unknown>,
): Promise<void> {
  const received: [Progress, unknown][] = [];
  let wake = () => {};
  await session.client.on(`${callsign}.${operation.event}`, (payload) => {
    received.push([operation.read(payload), payload]);
    wake();
  });
  let hasStopped = false;
  await session.client
    .on('Controller.1.statechange', (change) => {
      hasStopped ||= change.callsign === callsign && change.state.toLowerCase() === 'deactivated';
      wake();
    })
    .catch(() => undefined);
  const handle = await begin();
  try {
    for (;;) {
      for (const [{ stage, percentage, outcome, cause }, payload] of received
        .splice(0)
        .filter(([each]) => (each.handle ?? handle) === handle)) {
        showProgress(outcome ? undefined : stage, percentage);
        if (outcome && (session.invocation.json || outcome === 'succeeded')) {
          printValue(session.invocation.json ? payload : stage, session.invocation.json);
        }
        if (outcome === 'failed') {
          throw new Error(cause ? `${stage}: ${cause}` : stage);
        }
        if (outcome) {
          return;
        }
      }
      if (hasStopped) {
        throw new Error(`${callsign} was deactivated`);
      }
      const next = new Promise<void>((resolve) => {
        wake = resolve;
      });
      await Promise.race([next, session.lost]);
    }
  } finally {
    showProgress();
  }
}

export async function call(
  session: Session,
  [given = '', ...words]: readonly string[],
): Promise<void> {
  const [designator] = splitIndex(given);
  const [callsign, member] = [callsignOf(designator), memberOf(designator)];
  const method = (await session.declarations(callsign))?.methods.find(
    ({ name }) => memberOf(name) === member,
  );
  const params = readParams(words, method);
  rejectUnknownNames(params, method);
  const begin = () =>
    session.client
      .call(given, params)
      .catch((error) => session.explain(error, callsign, designator));
  const operation = operations.get(method?.['x-class'] ?? callsign);
  if (!session.invocation.waits || !operation?.methods.includes(member)) {
    return printValue(await begin(), session.invocation.json);
  }
  if (isObject(params) && method?.params.some(({ name }) => name === 'progressinterval')) {
    params.progressinterval ??= 1;
  }
  return follow(session, callsign, operation, begin);
}
