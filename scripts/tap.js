import { attempt, tool } from './shell.js';

/**
 * Returns whether the tests passed.
 * @param {string[]} parameters
 * @param {Record<string, string>} [variables]
 * @param {string[]} [wrapper] A command that runs its further arguments.
 */
export function runTap(parameters, variables, wrapper = []) {
  // Node.js takes twice as long to start with further certificates, and no test leaves this machine.
  const env = { ...process.env, ...variables, NODE_EXTRA_CA_CERTS: undefined };
  const [program = '', ...rest] = [...wrapper, tool('tap'), ...parameters];
  return attempt(program, rest, { env });
}
