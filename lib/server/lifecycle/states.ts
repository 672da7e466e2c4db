// A plugin's states, and the reasons for a change of state, as the Controller reports them.

export const states = [
  'Unavailable',
  'Deactivated',
  'Precondition',
  'Activation',
  'Activated',
  'Deactivation',
] as const;
export const reasons = [
  'Requested',
  'Automatic',
  'Startup',
  'Shutdown',
  'Conditions',
  'InitializationFailed',
  'Failure',
  'MemoryExceeded',
  'WatchdogExpired',
] as const;

export type State = (typeof states)[number];
export type Reason = (typeof reasons)[number];
