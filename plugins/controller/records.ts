// How the Controller shows a plugin.

import {
  anything,
  array,
  type Fields,
  integer,
  object,
  oneOf,
  optional,
  redactSecrets,
  string,
} from 'thunderlet';
import type { Framework } from '../../lib/server/system-plugins.ts';
import { reasons, type Service, states } from '../../lib/server/system-plugins.ts';
import { redactConfiguration } from './redact.ts';

export const versionShape = {
  hash: string(),
  major: integer(),
  minor: integer(),
  patch: integer(),
};

export const recordShape = {
  callsign: string(),
  locator: string(),
  classname: string(),
  state: oneOf(states),
  startmode: oneOf(['Activated', 'Deactivated', 'Unavailable']),
  reason: oneOf(reasons, { description: 'Why it is in this state.' }),
  error: optional(string({ description: 'What went wrong.' })),
  version: object(versionShape, { description: 'Zeros unless it is activated.' }),
  precondition: optional(array(string())),
  termination: optional(array(string())),
  configuration: optional(anything()),
  observers: integer({ description: 'Its subscriptions.' }),
  pid: optional(integer({ description: 'Its worker.' })),
};

export function recordOf(service: Service, framework: Framework): Fields<typeof recordShape> {
  const { callsign, entry, state, startmode, reason, error, active } = service;
  const [major = 0, minor = 0, patch = 0] =
    active?.description.version.split('.').map(Number) ?? [];
  const unlessEmpty = (list: readonly string[]) => (list.length > 0 ? [...list] : undefined);
  return {
    callsign,
    locator: entry.locator,
    classname: entry.classname,
    state,
    startmode,
    reason,
    error: error && redactSecrets(error),
    version: { hash: '', major, minor, patch },
    precondition: unlessEmpty(entry.precondition),
    termination: unlessEmpty(entry.termination),
    configuration: redactConfiguration(service.configuration),
    observers: framework.observers(service),
    pid: active?.instance.processId,
  };
}
