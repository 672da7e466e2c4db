// The server's internals, for the Controller and the SecurityAgent only. This is not a stable API.

export { version } from 'thunderlet:build';
export { host } from '../../bindings/host.ts';
export { statFields } from '../base/proc.ts';
export { hidden } from '../base/redact.ts';
export { bareParams } from '../schema/params.ts';
export { readAt, readField, unknownNames } from '../schema/schema.ts';
export { subsystemNames } from '../sdk/subsystems.ts';
export type { Permit } from './access/access.ts';
export { namePattern, originOf, originPattern } from './access/patterns.ts';
export { callsignSchema } from './config/callsign.ts';
export { subsystemSchema } from './config/conditions.ts';
export { configurationSchema } from './config/plugin-entry.ts';
export { type Framework, frameworkOf, systemClasses } from './lifecycle/framework.ts';
export { launchOf } from './lifecycle/launch.ts';
export { type Metrics, metricsShape } from './lifecycle/metrics.ts';
export type { Service } from './lifecycle/service.ts';
export { reasons, states } from './lifecycle/states.ts';
export { parseDesignator } from './rpc/designator.ts';
export { CannotSuspend } from './rpc/errors.ts';
