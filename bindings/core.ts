import { host } from './host.ts';

declare const brand: unique symbol;

/** A native object. It lives until it is closed or collected. */
export interface Resource {
  readonly [brand]: true;
}

/** Something that stays open until it is closed, such as a timer, a lock or a stream. */
export interface Closable {
  /** Releases the resource, or cancels the work. */
  close(): void;
}

const core = host.core as Record<string, unknown> & {
  close(resource: Resource): void;
  detach(buffer: ArrayBuffer): void;
};

/** One part of the core addon; the file of that name declares its type. */
export function part<Exports>(name: string): Exports {
  return core[name] as Exports;
}

/** A part whose exports are made only when the file of that name is loaded. */
export function lazyPart<Exports>(name: string): Exports {
  return part<() => Exports>(name)();
}

const open = new Set<Resource>();

/** Keeps a resource alive until it is closed, whether or not the result is kept. */
export function hold(resource: Resource): Closable {
  open.add(resource);
  return {
    close() {
      open.delete(resource);
      core.close(resource);
    },
  };
}

/** Frees a buffer's bytes and leaves it empty. QuickJS has no `ArrayBuffer.prototype.transfer`. */
export function detachBuffer(buffer: ArrayBuffer): void {
  core.detach(buffer);
}
