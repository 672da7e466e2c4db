import { spawnSync } from 'node:child_process';
import { dirname, join } from 'node:path';
import { fileURLToPath } from 'node:url';

export const root = dirname(dirname(fileURLToPath(import.meta.url)));

/** @param {string} name A command that an npm package provides. */
export function tool(name) {
  return join(root, 'node_modules/.bin', name);
}

/**
 * @param {string} message
 * @returns {never}
 */
export function fail(message) {
  console.error(message);
  process.exit(1);
}

/**
 * Runs a program in the checkout, with its output shown. Returns whether it succeeded.
 * @param {string} program
 * @param {string[]} parameters
 * @param {import('node:child_process').SpawnSyncOptions} [options]
 */
export function attempt(program, parameters, options) {
  return spawnSync(program, parameters, { cwd: root, stdio: 'inherit', ...options }).status === 0;
}

/**
 * As `attempt`, but a failure ends this script.
 * @param {string} program
 * @param {string[]} parameters
 * @param {import('node:child_process').SpawnSyncOptions} [options]
 */
export function run(program, parameters, options) {
  if (!attempt(program, parameters, options)) {
    fail(`This failed: ${program} ${parameters.join(' ')}`);
  }
}

/**
 * What a program prints, or nothing if it is not there.
 * @param {string} program
 * @param {string[]} parameters
 */
export function output(program, parameters) {
  return spawnSync(program, parameters, { cwd: root, encoding: 'utf8' }).stdout ?? '';
}
