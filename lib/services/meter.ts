import { server } from '../../bindings/server.ts';
import { array, type Fields, integer, number, object, optional, string } from '../plugin/schema.ts';

export const boundsMs = server.latencyBoundsMs;

/** Counts the calls that one plugin has answered, through all its activations. */
export class Meter {
  errors = 0;
  /** Native code records the calls that are answered at once. */
  readonly tally = new Float64Array(boundsMs.length + 2);

  record(milliseconds: number): void {
    server.record(this.tally, milliseconds);
  }
}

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
