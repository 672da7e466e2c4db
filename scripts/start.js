// Builds, and serves the demo with its configuration and state in .state/. Arguments go to the
// server. README.md describes THUNDERLET_STATE, THUNDERLET_PORT and THUNDERLET_BUILD.

import { existsSync } from 'node:fs';
import { join, resolve } from 'node:path';
import { compile } from './compile.js';
import { layoutOf } from './demo/config.js';
import { endContainers } from './demo/end-containers.js';
import { checkPort, defaultPort } from './demo/port.js';
import { presentDemo } from './demo/present.js';
import { Server } from './demo/server.js';
import { createState } from './demo/state.js';
import { debianPackages, installContainerRuntime } from './set-up.js';
import { fail, root } from './shell.js';

const { THUNDERLET_STATE, THUNDERLET_PORT, THUNDERLET_BUILD } = process.env;
const layout = layoutOf(resolve(THUNDERLET_STATE || join(root, '.state')));
const build = resolve(THUNDERLET_BUILD || join(root, 'build'));
const parameters = process.argv.slice(2);
const hasOwnConfig = parameters.some((word) => /^-[bhfF]*c/.test(word));
const logsToSyslog = parameters.some((word) => /^-[hfF]*b/.test(word));
// The demo learns from the server's log where to connect.
const isDemo = !hasOwnConfig && !logsToSyslog;
const isFirstStart = !hasOwnConfig && !existsSync(layout.config);

if (!THUNDERLET_BUILD) {
  compile(isFirstStart ? debianPackages.demo : []);
  if (isFirstStart) {
    installContainerRuntime();
  }
}
if (isFirstStart) {
  // The port is checked first, because the configuration that names it is never written again.
  const port = await checkPort(THUNDERLET_PORT || defaultPort);
  try {
    createState(layout, port);
  } catch (error) {
    fail(`The demo's files could not be made: ${/** @type {Error} */ (error).message}`);
  }
} else if (THUNDERLET_PORT && !hasOwnConfig) {
  console.log(`THUNDERLET_PORT is for a first start only. The port is set in ${layout.config}.`);
}

// The handlers come first, so that no signal can end this script and leave the server running.
for (const signal of /** @type {const} */ (['SIGINT', 'SIGTERM', 'SIGHUP', 'SIGQUIT'])) {
  process.on(signal, () => server.stop(signal));
}
const server = new Server(build, ['-c', layout.config, ...parameters]);
if (isDemo) {
  server
    .logged(/^info: ready$/)
    .then(() => presentDemo(server, layout))
    .catch((error) => {
      if (!server.isStopping) {
        console.log(`The server runs, but the demo could not be set up: ${error.message}`);
      }
    });
} else {
  console.log('With -b or -c the server runs alone, without the stand-ins of the demo.');
}

const status = await server.exited;
// A server that never listened may have lost to another one, and the containers are that one's.
if (isDemo && server.socket) {
  await endContainers(layout.containers);
} else if (isDemo && server.foundPortInUse) {
  console.error(
    `The port is in use. Stop the program that has it, which may be another "npm start", ` +
      `or change "port" in ${layout.config}.`,
  );
}
// The stand-ins are threads of this process, and end with it.
process.exit(status);
