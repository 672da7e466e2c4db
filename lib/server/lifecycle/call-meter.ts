import { server } from '../../../bindings/server.ts';

export const boundsMs = server.latencyBoundsMs;

/** Counts the calls that one plugin has answered, through all its activations. */
export class CallMeter {
  errors = 0;
  /** Native code records the calls that are answered at once. */
  readonly histogram = new Float64Array(boundsMs.length + 2);

  record(milliseconds: number): void {
    server.record(this.histogram, milliseconds);
  }
}
