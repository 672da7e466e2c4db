import { boundsMs } from '../lifecycle/call-meter.ts';
import type { Metrics } from '../lifecycle/metrics.ts';

type Sample = [suffixAndLabels: string, value: number];

function family(name: string, type: string, help: string, samples: Sample[]): string {
  const lines = samples.map(([labels, value]) => `thunderlet_${name}${labels} ${value}\n`);
  return `# HELP thunderlet_${name} ${help}\n# TYPE thunderlet_${name} ${type}\n${lines.join('')}`;
}

/** In Prometheus's text format, version 0.0.4. */
export function asPrometheus({ memory, cpu, connections, plugins }: Metrics): string {
  const each = (samples: (plugin: Metrics['plugins'][number], label: string) => Sample[]) =>
    plugins.flatMap((plugin) =>
      samples(plugin, `plugin="${plugin.callsign.replace(/["\\]/g, '\\$&')}"`),
    );
  const latency = each(({ latency, seconds, calls }, label) => {
    let sum = 0;
    const buckets = latency.map((count, index): Sample => {
      const bound = boundsMs[index];
      sum += count;
      return [`_bucket{${label},le="${bound === undefined ? '+Inf' : bound / 1000}"}`, sum];
    });
    return [...buckets, [`_sum{${label}}`, seconds], [`_count{${label}}`, calls]];
  });
  return [
    family(
      'calls_total',
      'counter',
      'Calls answered.',
      each(({ calls }, label) => [[`{${label}}`, calls]]),
    ),
    family(
      'errors_total',
      'counter',
      'Calls that failed.',
      each(({ errors }, label) => [[`{${label}}`, errors]]),
    ),
    family('call_seconds', 'histogram', 'The time that a handler took.', latency),
    family('connections', 'gauge', 'Open connections.', [['', connections]]),
    family('resident_bytes', 'gauge', 'Memory of the server.', [['', memory]]),
    family('cpu_seconds_total', 'counter', 'Processor time of the server.', [['', cpu]]),
    family(
      'worker_resident_bytes',
      'gauge',
      "Memory of a plugin's worker.",
      each(({ worker }, label) => (worker ? [[`{${label}}`, worker.memory]] : [])),
    ),
  ].join('');
}
