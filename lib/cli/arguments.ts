import { UsageError } from './server-options.ts';

export interface Invocation {
  readonly words: readonly string[];
  readonly config: string | undefined;
  readonly url: string | undefined;
  readonly token: string | undefined;
  readonly timeoutMs: number;
  /** For `watch`: how many events end it. */
  readonly count: number;
  readonly json: boolean;
  readonly waits: boolean;
  /** For `dev`: the server runs on Node.js. */
  readonly usesNode: boolean;
  /** For `dev`: the address of Node.js's inspector, or '' for its default. */
  readonly inspect: string | undefined;
}

const valued = ['-c', '--url', '--token', '--timeout', '--count'];
const flags = ['--json', '--no-wait', '--node', '--inspect', '--help', '-h'];

function distance(from: string, to: string): number {
  let row = Array.from({ length: to.length + 1 }, (_, index) => index);
  for (const [index, letter] of [...from].entries()) {
    let left = index + 1;
    const above = row;
    row = [
      left,
      ...[...to].map((other, at) => {
        left = Math.min(
          left + 1,
          (above[at + 1] ?? 0) + 1,
          (above[at] ?? 0) + Number(letter !== other),
        );
        return left;
      }),
    ];
  }
  return row.at(-1) ?? 0;
}

/** A "did you mean" suffix for an error message, or '' if none of the names is close to `given`. */
export function suggestion(given: string, names: readonly string[]): string {
  const rated = names.map((name) => ({
    name,
    edits: distance(given.toLowerCase(), name.toLowerCase()),
  }));
  const [best] = rated.sort((left, right) => left.edits - right.edits);
  return best && best.name !== given && best.edits <= Math.max(2, given.length / 5)
    ? `; did you mean ${best.name}?`
    : '';
}

/** Gives undefined if the arguments ask for help. */
export function parseInvocation(given: readonly string[]): Invocation | undefined {
  const options = new Map<string, string>();
  const words: string[] = [];
  const rest = [...given];
  for (let argument = rest.shift(); argument !== undefined; argument = rest.shift()) {
    const [, name, inline] = /^(--?[a-z][\w-]*)(?:=(.*))?$/s.exec(argument) ?? [];
    if (name === undefined) {
      words.push(...(argument === '--' ? rest.splice(0) : [argument]));
    } else if (flags.includes(name)) {
      options.set(name, inline ?? '');
    } else if (!valued.includes(name)) {
      throw new UsageError(`unknown option ${name}${suggestion(name, [...valued, ...flags])}`);
    } else if (!options.set(name, inline ?? rest.shift() ?? '').get(name)) {
      throw new UsageError(`${name} needs a value`);
    }
  }
  const positive = (name: string, fallback: number) => {
    const value = Number(options.get(name) ?? fallback);
    if (!(value > 0)) {
      throw new UsageError(`${name} must be a number above 0`);
    }
    return value;
  };
  return options.has('--help') || options.has('-h')
    ? undefined
    : {
        words,
        config: options.get('-c'),
        url: options.get('--url'),
        token: options.get('--token'),
        timeoutMs: positive('--timeout', 60) * 1000,
        count: positive('--count', Infinity),
        json: options.has('--json'),
        waits: !options.has('--no-wait'),
        usesNode: options.has('--node'),
        inspect: options.get('--inspect'),
      };
}
