import type { Resource } from './core.ts';
import { host } from './host.ts';

export type Sampler = Resource & { readonly kind: 'sampler' };

export const containers = host.loadOwnAddon('containers') as {
  /** `process` is a folder such as /proc/42. Only a cgroup with `id` in its name is read. */
  openSampler(process: string, mountinfo: string, id: string): Promise<Sampler>;
  close(sampler: Sampler): void;
  /** In bytes. A figure that the kernel does not count is left out. */
  memory(sampler: Sampler): { allocated?: number; resident?: number; shared?: number };
  /** In nanoseconds. */
  cpu(sampler: Sampler): { total?: number; cores: number[] };
  /** Returns a row for each interface except loopback: the name, followed by the addresses. */
  networks(process: number): Promise<[string, ...string[]][]>;
  shimPath(): string;
};
