import type { Service } from '../../lib/server/system-plugins.ts';
import { version } from '../../lib/server/system-plugins.ts';

const description =
  'The plugins that are active. Each also has versions, exists, register and unregister. ' +
  "With x-bare, params is the one parameter's value itself. The events are in x-events.";

export async function openRpcOf(services: readonly Service[]): Promise<object> {
  const parts = await Promise.all(
    services.flatMap(
      ({ active, callsign, versions: [major = 1] }) =>
        active?.instance.declarations(`${callsign}.${major}`) ?? [],
    ),
  );
  return {
    openrpc: '1.3.2',
    info: { title: 'Thunderlet', version, description },
    methods: parts.flatMap(({ methods }) => methods),
    'x-events': parts.flatMap((part) => part['x-events']),
  };
}
