import { defaultConfigPath } from '../server/config/default-path.ts';

export const usage = `Usage: thunderlet [-c FILE] [-b]
       thunderlet COMMAND [OPTION...]

Without a command it is the server.

  -c FILE     the configuration; the default is ${defaultConfigPath},
              and without that file, Dictionary on 127.0.0.1:9998
  -b          log to syslog instead of standard error (it does not fork)
  -h, --help  print this
  --version   print the version

  call METHOD [NAME=VALUE... | JSON]  call one, such as Dictionary.1.get
  watch EVENT            print each, such as Dictionary.modified
  status [CALLSIGN]      list the plugins and their states
  activate CALLSIGN      start a plugin
  deactivate CALLSIGN    stop it
  describe CALLSIGN      list its methods, properties and events
  token [URL]            get a token for the page at URL
  check -c FILE          validate a configuration
  new NAME               make a folder with a plugin of your own
  bundle SOURCE FILE.js  make of that the one file that the server loads
  dev SOURCE FILE.js     serve it with ./config.json, and reload it at each save

  --url URL    ws://HOST:PORT or a socket's path; by default the socket of -c FILE,
               $THUNDERLET_URL, or the server that runs here
  --token T    by default $THUNDERLET_TOKEN
  --json       print JSON, on one line
  --timeout S  the seconds to wait for an answer; 60
  --no-wait    do not follow an upgrade or an install to its end
  --count N    end a watch after N events
  --node       run dev's server on Node.js instead of QuickJS
  --inspect[=PORT]  the same, and let a debugger attach

Exit status: 0 done, 1 refused or failed, 2 bad usage, 3 no server or no answer.
`;

export class UsageError extends Error {}

export interface Options {
  action: 'serve' | 'help' | 'version' | 'worker';
  config?: string;
  background: boolean;
}

/** Whether there is a positional argument, which means a command and not the server. */
export function isCommand(given: readonly string[]): boolean {
  return given.some(
    (word, index) =>
      !word.startsWith('-') && !/^(-[bhfF]*c|--worker)$/.test(given[index - 1] ?? ''),
  );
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
    // -f and -F flush Thunder's message buffers. They are ignored, because our log is not buffered.
    const [, flags, path] = /^-(?=.)([bhfF]*)(?:c(.*))?$/s.exec(argument) ?? [];
    if (flags === undefined) {
      throw new UsageError(`unknown argument ${argument}`);
    }
    options.background ||= flags.includes('b');
    if (flags.includes('h')) {
      options.action = 'help';
    }
    if (path !== undefined) {
      options.config = path || rest.shift();
      if (!options.config) {
        throw new UsageError('-c needs a file');
      }
    }
  }
  return options;
}
