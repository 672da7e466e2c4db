import { formatNumber, median, printTable } from './measure.js';

/** @typedef {import('./servers.js').Server} Server */
/** @typedef {import('./measure.js').Figures} Figures */

const failed = { count: 0, rate: Number.NaN, p50: Number.NaN, p99: Number.NaN, cpu: Number.NaN };

/**
 * Measures each server, and prints a table of each server's median round. The servers take turns,
 * so that a change in the machine's load affects all of them alike.
 * @param {string} title
 * @param {Server[]} servers
 * @param {number} rounds
 * @param {(server: Server) => Promise<Figures>} measure
 */
export async function compare(title, servers, rounds, measure) {
  const rows = servers.map((server) => ({ server, all: /** @type {Figures[]} */ ([]) }));
  for (let round = 0; round < rounds; round++) {
    for (const { server, all } of rows) {
      try {
        all.push(await measure(server));
      } catch (error) {
        console.error(`${server.name}, ${title}: ${error}`);
        // A peer's failure is only reported. A failure of one of our servers fails the run.
        if (!server.name.startsWith('peer')) {
          process.exitCode = 1;
        }
      }
    }
  }
  const medians = rows.map(({ all }) => median(all, ({ rate }) => rate) ?? failed);
  const bases = Object.entries({
    'x floor': medians[servers.findIndex(({ isFloor }) => isFloor)],
    'x peer': medians[servers.findIndex(({ name }) => name.startsWith('peer'))],
  }).flatMap(([label, base]) => (base ? [{ label, base: base.rate }] : []));
  printTable([
    [title, 'a second', ...bases.map(({ label }) => label), 'p50 µs', 'p99 µs', 'CPU µs'],
    ...medians.map(({ rate, p50, p99, cpu }, index) => [
      servers[index]?.name ?? '',
      ...[formatNumber(rate), ...bases.map(({ base }) => formatNumber(rate / base, 2))],
      ...[formatNumber(p50), formatNumber(p99), formatNumber(cpu, 1)],
    ]),
  ]);
}
