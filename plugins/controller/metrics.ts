import { readSystemFile } from 'thunderlet/system';
import type { Framework, Metrics } from '../../lib/server/system-plugins.ts';
import { statFields } from '../../lib/server/system-plugins.ts';

/** USER_HZ, which the kernel fixes on every architecture that we run on. */
const ticksPerSecond = 100;

/** Returns zeros for a worker that exits while its figures are being read. */
async function usageOf(id: number | 'self') {
  const [user = 0, system = 0] = (await statFields(id)).slice(11, 13).map(Number);
  const status = await readSystemFile(`/proc/${id}/status`);
  const kibibytes = Number(/^VmRSS:\s+(\d+)/m.exec(status)?.[1] ?? 0);
  return { memory: kibibytes * 1024, cpu: (user + system) / ticksPerSecond };
}

export async function metricsOf(framework: Framework): Promise<Metrics> {
  const plugins = framework.registry.all().map(async ({ callsign, meter, active }) => {
    const id = active?.instance.processId;
    const [totalMs = 0, ...latency] = meter.histogram;
    return {
      callsign,
      calls: latency.reduce((sum, count) => sum + count),
      errors: meter.errors,
      seconds: totalMs / 1000,
      latency,
      ...(id && { worker: await usageOf(id) }),
    };
  });
  return {
    ...(await usageOf('self')),
    connections: framework.links().length,
    plugins: await Promise.all(plugins),
  };
}
