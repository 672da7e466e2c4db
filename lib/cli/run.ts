import { errorMessage } from '../base/errors.ts';
import { redirectLog } from '../base/log.ts';
import { CallError } from '../client/errors.ts';
import { type Invocation, parseInvocation, suggestion } from './arguments.ts';
import { call } from './call.ts';
import { isAccessDenied } from './channels.ts';
import { check } from './check.ts';
import { print, printError } from './output.ts';
import { describe, status, switchTo, token, watch } from './remote.ts';
import { UsageError, usage } from './server-options.ts';
import { Session } from './session.ts';

type Words = readonly string[];
type Run = (words: Words, invocation: Invocation) => Promise<void>;

function remote(run: (session: Session, words: Words) => Promise<void>): Run {
  return async (words, invocation) => run(await Session.open(invocation, run === watch), words);
}

/** Each command, with its minimum and maximum number of arguments. */
const commands = new Map<string, [Run, number, number]>([
  ['call', [remote(call), 1, Infinity]],
  ['watch', [remote(watch), 1, 1]],
  ['status', [remote(status), 0, 1]],
  ['activate', [remote(switchTo('activate')), 1, 1]],
  ['deactivate', [remote(switchTo('deactivate')), 1, 1]],
  ['describe', [remote(describe), 1, 1]],
  ['token', [remote(token), 0, 1]],
  ['check', [(_, invocation) => check(invocation), 0, 0]],
  // These are loaded on demand, because a box's scripts run the commands above and never these.
  ['new', [async (words) => (await import('./authoring/scaffold.ts')).scaffold(words), 1, 1]],
  ['bundle', [async (words) => (await import('./authoring/bundle.ts')).bundle(words), 2, 2]],
  ['dev', [async (...given) => (await import('./authoring/dev.ts')).dev(...given), 2, 2]],
]);

async function run(given: Words): Promise<void> {
  const invocation = parseInvocation(given);
  const [name = '', ...words] = invocation?.words ?? [];
  if (invocation === undefined || name === 'help') {
    return print(usage.trimEnd());
  }
  const [command, fewest = 0, most = 0] = commands.get(name) ?? [];
  if (command === undefined) {
    throw new UsageError(`unknown command ${name}${suggestion(name, [...commands.keys()])}`);
  }
  if (words.length < fewest || words.length > most) {
    throw new UsageError(
      `usage: thunderlet ${new RegExp(`^  (${name} .*?)(  |$)`, 'm').exec(usage)?.[1]}`,
    );
  }
  // A command may read the configuration, but only the server should log its warnings.
  redirectLog(() => {});
  await command(words, invocation);
}

/** Gives the exit status. */
export async function runCli(given: Words): Promise<number> {
  try {
    await run(given);
    return 0;
  } catch (error) {
    const isAnswer = error instanceof CallError && error.code !== undefined;
    printError(`thunderlet: ${isAnswer ? `${error.name}: ` : ''}${errorMessage(error)}`);
    return error instanceof UsageError
      ? 2
      : error instanceof CallError && !isAnswer && !isAccessDenied(error.message)
        ? 3
        : 1;
  }
}
