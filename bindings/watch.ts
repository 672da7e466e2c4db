import { lazyPart, type Resource } from './core.ts';

/** A watch is a pollable descriptor. It must stay open while `update` is running. */
export const watches = lazyPart<{
  open(path: string): Resource;
  /**
   * Takes the waiting events, and says whether the path's file or folder has changed. The first call
   * starts the watch.
   */
  update(watch: Resource): Promise<boolean>;
  /** Closes the descriptor off the loop. */
  release(watch: Resource): Promise<void>;
}>('watch');
