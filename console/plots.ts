import type { Client, Methods } from '../lib/client/entries/browser.ts';
import { byId, createElement } from './dom.ts';

const maxPoints = 60;

interface Usage {
  readonly name: string;
  readonly bytes: number;
  readonly seconds: number;
}

interface History {
  readonly seconds: number;
  readonly at: number;
  readonly memory: number[];
  readonly load: number[];
}

let histories = new Map<string, History>();

/** The vertical axis starts at 0, and reaches at least `minRange`. */
function plot(
  title: string,
  values: readonly number[],
  unit: string,
  minRange: number,
): HTMLElement {
  const svgOf = (tag: string, attributes: Record<string, string>) => {
    const element = document.createElementNS('http://www.w3.org/2000/svg', tag);
    for (const [name, value] of Object.entries(attributes)) {
      element.setAttribute(name, value);
    }
    return element;
  };
  const top = Math.max(minRange, ...values) * 1.1;
  const points = values.map(
    (value, index) =>
      `${(100 * index) / Math.max(1, values.length - 1)},${98 - (96 * value) / top}`,
  );
  const svg = svgOf('svg', {
    viewBox: '0 0 100 100',
    preserveAspectRatio: 'none',
    'aria-hidden': 'true',
  });
  svg.append(svgOf('polyline', { points: points.join(' ') }));
  const figures =
    values.length > 0
      ? `${values.at(-1)?.toFixed(1)}${unit}, peak ${Math.max(...values).toFixed(1)}`
      : 'Measuring';
  return createElement(
    'figure',
    {},
    createElement('figcaption', {}, title, createElement('span', {}, figures)),
    svg,
  );
}

async function measure(box: Client, containerPlugins: readonly string[]): Promise<Usage[]> {
  const { memory, cpu, plugins } = await box.call('Controller.1.metrics');
  const lists = await Promise.all(
    containerPlugins.map((callsign) => box.call(`${callsign}.stats`).catch(() => [])),
  );
  return [
    { name: 'Server', bytes: memory, seconds: cpu },
    ...plugins.flatMap(({ callsign, worker }) =>
      worker ? { name: `Worker ${callsign}`, bytes: worker.memory, seconds: worker.cpu } : [],
    ),
    ...(lists.flat() as Methods['Containers.1.stats'][1]).map((each) => ({
      name: `Container ${each.name}`,
      bytes: each.memory.allocated ?? 0,
      seconds: (each.cpu.total ?? 0) / 1e9,
    })),
  ];
}

export async function showPlots(box: Client, containerPlugins: readonly string[]): Promise<void> {
  const usages = await measure(box, containerPlugins);
  const at = performance.now() / 1000;
  histories = new Map(
    usages.map(({ name, bytes, seconds }) => {
      const last = histories.get(name);
      const memory = [...(last?.memory ?? []), bytes / 1e6].slice(-maxPoints);
      const load = last
        ? [...last.load, Math.max(0, (100 * (seconds - last.seconds)) / (at - last.at))].slice(
            -maxPoints,
          )
        : [];
      return [name, { seconds, at, memory, load }];
    }),
  );
  byId('plots').replaceChildren(
    ...[...histories].flatMap(([name, { memory, load }]) => [
      plot(`${name}: memory`, memory, ' MB', 1),
      plot(`${name}: CPU`, load, '%', 10),
    ]),
  );
}
