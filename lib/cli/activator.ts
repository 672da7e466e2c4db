// Under the name PluginActivator, the executable stands in for the tool that RDK's units run.

import { errorMessage } from '../base/errors.ts';
import { redirectLog } from '../base/log.ts';
import { sleep } from '../base/timeout.ts';
import { CallError } from '../client/errors.ts';
import { type Invocation, parseInvocation } from './arguments.ts';
import { NoServer } from './find-server.ts';
import { print, printError } from './output.ts';
import { Session } from './session.ts';

const usage = `Usage: PluginActivator [OPTION...] CALLSIGN

  -r, --retries N    how often to try; 100
  -d, --delay MS     the pause between tries; 500
  -x, --deactivate   stop the plugin instead
  -v, --verbose      print why a try failed
  -h, --help         print this`;

const longNames = new Map(
  ['retries', 'delay', 'verbose', 'help'].map((name) => [name, name[0]]),
).set('deactivate', 'x');

function parse(given: readonly string[]) {
  const options = new Map<string, string>();
  const words: string[] = [];
  const rest = [...given];
  for (let word = rest.shift(); word !== undefined; word = rest.shift()) {
    const [, long = '', assigned, short, attached] =
      /^--(\w+)(?:=(.*))?$|^-(\w)(.*)$/.exec(word) ?? [];
    const letter = short ?? longNames.get(long);
    if (letter === 'r' || letter === 'd') {
      options.set(letter, assigned ?? (attached || rest.shift()) ?? 'none');
    } else if (letter && 'xvh'.includes(letter)) {
      options.set(letter, '');
      if (attached) {
        rest.unshift(`-${attached}`);
      }
    } else {
      words.push(word);
    }
  }
  return { options, words };
}

/** Gives the exit status. */
export async function runActivator(given: readonly string[]): Promise<number> {
  const { options, words } = parse(given);
  const [callsign = '-', retries, delay] = [
    words[0],
    Number(options.get('r') ?? 100),
    Number(options.get('d') ?? 500),
  ];
  if (options.has('h')) {
    print(usage);
    return 0;
  }
  if (words.length !== 1 || callsign.startsWith('-') || !(retries >= 0 && delay >= 0)) {
    printError(usage);
    return 1;
  }
  redirectLog(() => {});
  const method = options.has('x') ? 'Controller.1.deactivate' : 'Controller.1.activate';
  for (let attempt = 1; ; attempt++) {
    let session: Session | undefined;
    try {
      session = await Session.open(parseInvocation([]) as Invocation, false);
      await session.client.call(method, { callsign });
      return 0;
    } catch (error) {
      // As with RDK's own tool, it is not a failure if the box runs no server.
      const isAbsent = error instanceof NoServer && attempt === 1;
      if (isAbsent || attempt >= retries || options.has('v')) {
        printError(
          `PluginActivator: ${error instanceof CallError && error.code ? `${error.name}: ` : ''}${errorMessage(error)}`,
        );
      }
      if (isAbsent || attempt >= retries) {
        return isAbsent ? 0 : 1;
      }
    } finally {
      session?.client.close();
    }
    await sleep(delay);
  }
}
