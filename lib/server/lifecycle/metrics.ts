import {
  array,
  type Fields,
  integer,
  number,
  object,
  optional,
  string,
} from '../../schema/schema.ts';
import { boundsMs } from './call-meter.ts';

const usage = {
  memory: integer({ description: 'Resident bytes.' }),
  cpu: number({ description: 'Processor seconds.' }),
};

export const metricsShape = {
  ...usage,
  connections: integer(),
  plugins: array(
    object({
      callsign: string(),
      calls: integer(),
      errors: integer(),
      seconds: number({ description: 'What its calls took together.' }),
      latency: array(integer(), {
        description: `The calls that took up to ${boundsMs.join(', ')} ms, and longer.`,
      }),
      worker: optional(object(usage)),
    }),
  ),
};

export type Metrics = Fields<typeof metricsShape>;
