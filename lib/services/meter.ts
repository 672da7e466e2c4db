import { array, type Fields, integer, number, object, optional, string } from '../plugin/schema.ts';

/** The upper bounds of the latency buckets. One more has none. */
export const boundsMs = [0.1, 1, 10, 100, 1000, 10_000];

/** Counts the calls that one plugin has answered, through all its activations. */
export class Meter {
  errors = 0;
  totalMs = 0;
  readonly buckets = [0, ...boundsMs.map(() => 0)];

  record(milliseconds: number): void {
    let index = 0;
    while (milliseconds > (boundsMs[index] as number)) {
      index++;
    }
    (this.buckets[index] as number)++;
    this.totalMs += milliseconds;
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
