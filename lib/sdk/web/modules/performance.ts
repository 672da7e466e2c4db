// High Resolution Time's `performance`. It is not an EventTarget: it would have no events, and the
// built-in plugins that read the clock would have to load that class.

import { sinceOrigin, timeOrigin } from '../clock.ts';
import { constructionKey, defineInterface, requireConstructionKey } from '../web-idl.ts';

export class Performance {
  constructor(key: typeof constructionKey) {
    requireConstructionKey(key);
  }

  /** The time of day at which `now` was 0, which is when the process started. */
  get timeOrigin(): number {
    return timeOrigin;
  }

  /** Milliseconds on a clock that setting the time does not move. */
  now(): number {
    return sinceOrigin();
  }

  toJSON(): { timeOrigin: number } {
    return { timeOrigin };
  }
}

defineInterface(Performance, 'Performance');

export const performance = new Performance(constructionKey);
