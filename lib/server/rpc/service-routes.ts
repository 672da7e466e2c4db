// The HTTP routes below /Service, which belong to the plugin that the path names.

import type { Encoded } from '../../../bindings/server.ts';
import { text } from '../../../bindings/text.ts';
import { subsystemNames } from '../../sdk/subsystems.ts';
import type { Access } from '../access/access.ts';
import type { Config } from '../config/config.ts';
import type { Registry } from '../lifecycle/registry.ts';
import type { Service } from '../lifecycle/service.ts';
import { builtIns } from './built-ins.ts';
import type { Connection } from './connection.ts';
import { dialects } from './dialect.ts';
import { HttpError, jsonHeader, type Request, textHeaders } from './http.ts';
import { serveRest } from './rest.ts';
import { invoker } from './rest-calls.ts';
import { serveDictionary } from './rest-dictionary.ts';
import type { Router } from './router.ts';
import { readStaticFile } from './static-files.ts';

export interface GatewayDependencies {
  readonly router: Router;
  readonly registry: Registry;
  readonly access: Access;
  readonly config: Config;
}

interface Response {
  readonly headers: string;
  readonly body: Encoded;
}

/**
 * RDK's clients read the Controller's configuration without a token, and fetch one only if its
 * `subsystems` has Security. So Security is listed whenever tokens are needed, whatever the cause.
 */
function tokenProbeAnswer({ subsystems }: Registry): string {
  const listed = subsystemNames.filter((name) => name === 'Security' || subsystems.isListed(name));
  return JSON.stringify({ subsystems: listed });
}

async function serveController(
  { router, registry, access, config }: GatewayDependencies,
  client: Connection,
  { method }: Request,
  names: readonly string[],
  body: Uint8Array,
): Promise<Response> {
  const [route, name = ''] = names;
  if (route === 'UI') {
    // ThunderUI talks to the server that it came from.
    return readStaticFile(`${config.datapath}/Controller/UI`, names.slice(1));
  }
  const isProbe =
    (method === 'GET' || method === 'HEAD') &&
    route === 'Configuration' &&
    names.length === 2 &&
    registry.resolve(name)?.callsign === 'Controller';
  if (isProbe && !access.isAdmitted(client)) {
    return { headers: jsonHeader, body: tokenProbeAnswer(registry) };
  }
  const answer = await serveRest(router, client, method, names, () => text.decode(body));
  return { headers: jsonHeader, body: answer };
}

/**
 * Thunder's access rules take the first name after the callsign for the method. A real method's name
 * does not count, or a rule that allows `get` would allow a POST to /get/key.
 */
function ruleNameOf({ active }: Service, [name = '']: readonly string[]): string | undefined {
  const isMethod =
    builtIns.has(name) || active?.description.endpoints.some((names) => names.includes(name));
  return isMethod ? undefined : name;
}

/** Gives a response with status 200, or throws an HttpError. */
export async function serveService(
  dependencies: GatewayDependencies,
  client: Connection,
  request: Request,
  body: Uint8Array,
): Promise<Response> {
  const { router, registry, access, config } = dependencies;
  const dialect = dialects[config.compatibility];
  const [, name = 'Controller', ...names] = request.path;
  const service = registry.resolve(name);
  if (service?.callsign === 'Controller') {
    return serveController(dependencies, client, request, names, body);
  }
  if (registry.split(name).callsign === 'SecurityAgent' && names.join('/') === 'Valid') {
    if (!access.isValid(client.token)) {
      throw new HttpError(403, 'the token is not valid');
    }
    return { headers: textHeaders, body: 'the token is valid\n' };
  }
  if (service?.entry.classname === 'Dictionary') {
    if (!dialect.hasWebApi) {
      throw new HttpError(404, 'Dictionary has REST routes only with "compatibility": "4.4"');
    }
    const invoke = invoker(router, client, service.callsign, ruleNameOf(service, names));
    return { headers: textHeaders, body: await serveDictionary(invoke, request, body) };
  }
  throw new HttpError(404, 'not found: JSON-RPC is at /jsonrpc');
}
