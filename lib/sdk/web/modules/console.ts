// The Console Standard's `console`. It writes into the log of the plugin that calls it.

import { now } from '../../../../bindings/loop.ts';
import { type Level, log } from '../../../base/log.ts';
import { callerScope } from '../caller.ts';
import { formatWithPlaceholders } from './format.ts';

/** Each plugin has its own counters and timers. */
const states = new WeakMap<object, Map<string, number>>();

function stateOfCaller(): Map<string, number> {
  const key = callerScope() ?? log;
  const state = states.get(key) ?? new Map();
  states.set(key, state);
  return state;
}

function writerFor(level: Level) {
  return (...values: unknown[]): void => {
    (callerScope()?.log ?? log)[level](values.length > 0 ? formatWithPlaceholders(values) : '');
  };
}

const info = writerFor('info');
const warn = writerFor('warning');
const error = writerFor('error');

function timeLog(label = 'default', ...values: unknown[]): void {
  const start = stateOfCaller().get(`time ${label}`);
  if (start === undefined) {
    warn('there is no timer %s', label);
  } else {
    info('%s: %s ms', label, (now() - start).toFixed(3), ...values);
  }
}

/** The log has one line for each entry, so a group is only its title. */
function group(...values: unknown[]): void {
  if (values.length > 0) {
    info(...values);
  }
}

export const console = {
  debug: writerFor('debug'),
  log: info,
  info,
  warn,
  error,
  dir: (value?: unknown): void => info('%O', value),
  dirxml: info,
  table: (value?: unknown): void => info('%O', value),
  trace: (...values: unknown[]): void =>
    info(Object.assign(new Error(formatWithPlaceholders(values)), { name: 'Trace' })),
  assert(condition?: unknown, ...values: unknown[]): void {
    if (!condition) {
      error(
        values.length > 0
          ? `Assertion failed: ${formatWithPlaceholders(values)}`
          : 'Assertion failed',
      );
    }
  },
  count(label = 'default'): void {
    const state = stateOfCaller();
    const count = (state.get(`count ${label}`) ?? 0) + 1;
    state.set(`count ${label}`, count);
    info('%s: %d', label, count);
  },
  countReset(label = 'default'): void {
    stateOfCaller().delete(`count ${label}`);
  },
  time(label = 'default'): void {
    stateOfCaller().set(`time ${label}`, now());
  },
  timeLog,
  timeEnd(label = 'default'): void {
    timeLog(label);
    stateOfCaller().delete(`time ${label}`);
  },
  group,
  groupCollapsed: group,
  groupEnd: (): void => {},
  clear: (): void => {},
};
