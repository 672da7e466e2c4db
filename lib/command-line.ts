export const defaultConfigPath = '/etc/thunderlet/config.json';

export const usage = `Usage: thunderlet [-c FILE] [-b]

  -c FILE     the configuration; the default is ${defaultConfigPath},
              and without that file, Dictionary on 127.0.0.1:9998
  -b          log to syslog instead of standard error (it does not fork)
  -h, --help  print this
  --version   print the version
`;

export class UsageError extends Error {}

export interface Options {
  action: 'serve' | 'help' | 'version' | 'worker';
  config?: string;
  background: boolean;
}

/** Short flags combine as with getopt, which Thunder uses: `-bc FILE`, `-cFILE`. */
export function parseArguments(given: readonly string[]): Options {
  const options: Options = { action: 'serve', background: false };
  const rest = [...given];
  for (let argument = rest.shift(); argument !== undefined; argument = rest.shift()) {
    if (argument === '--help' || argument === '--version') {
      options.action = argument === '--help' ? 'help' : 'version';
      continue;
    }
    // How the server starts itself. A label for the process list follows.
    if (argument === '--worker') {
      options.action = 'worker';
      rest.shift();
      continue;
    }
    // -f and -F flush Thunder's message buffers. Ours are never held back.
    const [, flags, path] = /^-(?=.)([bhfF]*)(?:c(.*))?$/s.exec(argument) ?? [];
    if (flags === undefined) {
      throw new UsageError(`unknown argument ${argument}`);
    }
    options.background ||= flags.includes('b');
    options.action = flags.includes('h') ? 'help' : options.action;
    if (path !== undefined) {
      options.config = path || rest.shift();
      if (!options.config) {
        throw new UsageError('-c needs a file');
      }
    }
  }
  return options;
}
