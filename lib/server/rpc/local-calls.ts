import { Connection } from './connection.ts';
import { parseDesignator } from './designator.ts';
import type { Router } from './router.ts';

/**
 * One plugin's call of another. It is routed like a client's call, but without the access rules.
 */
export async function callLocally(
  router: Router,
  callsign: string,
  designator: string,
  params: unknown,
): Promise<unknown> {
  const route = router.route(
    new Connection(0, { transport: 'plugin', callsign }),
    parseDesignator(designator),
  );
  // Copy the parameters, because the handler may change them in place.
  const source = JSON.stringify(params);
  return (await route.invoke(source && JSON.parse(source), route.call, source)) ?? null;
}
