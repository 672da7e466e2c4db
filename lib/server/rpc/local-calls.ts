import { Connection } from './connection.ts';
import { parseDesignator } from './designator.ts';
import type { Router } from './router.ts';

/** One plugin's call of another. It goes the way of a client's, without the access rules. */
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
  // The handler may change its parameters in place.
  const source = JSON.stringify(params);
  return (await route.invoke(source && JSON.parse(source), route.call, source)) ?? null;
}
