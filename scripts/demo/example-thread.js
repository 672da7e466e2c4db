import { join } from 'node:path';
import { createInterface } from 'node:readline';
import { Worker } from 'node:worker_threads';
import { root } from '../shell.js';

/**
 * Runs a program of examples/ as a thread, which cannot outlive this script as a process could.
 * Its lines are shown after its name. `firstLine` fails if the program ends without printing one.
 * @param {string} name
 * @param {string[]} argv
 */
export function runExample(name, argv) {
  const worker = new Worker(join(root, `examples/${name}.js`), { argv, stdout: true });
  const lines = createInterface({ input: worker.stdout });
  lines.on('line', (line) => console.log(`${name}: ${line}`));
  worker.on('error', (error) => console.log(`${name}: ${error.message}`));
  return {
    /** @returns {Promise<string>} */
    firstLine: () =>
      new Promise((resolve, reject) => {
        lines.once('line', resolve);
        worker.once('exit', () => reject(new Error(`examples/${name}.js has ended`)));
      }),
  };
}
