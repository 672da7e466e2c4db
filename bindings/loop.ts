import { type Closable, hold, part, type Resource } from './core.ts';

export type Signal = 'SIGHUP' | 'SIGINT' | 'SIGQUIT' | 'SIGKILL' | 'SIGTERM' | 'SIGUSR1';

const native = part<{
  startTimer(milliseconds: number, expired: () => void): Resource;
  watchSignal(signal: number, received: () => void): Resource;
  now(): number;
  readonly signals: Record<Signal, number>;
}>('loop');

/** Milliseconds on a clock that setting the time does not move. */
export const now = native.now;

export const signals = native.signals;

export function after(milliseconds: number, expired: () => void): Closable {
  const timer = hold(
    native.startTimer(Math.max(0, milliseconds), () => {
      timer.close();
      expired();
    }),
  );
  return timer;
}

/** Does not keep the process alive. */
export function onSignal(signal: Signal, received: () => void): Closable {
  return hold(native.watchSignal(signals[signal], received));
}
