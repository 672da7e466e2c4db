// Events, abort signals and the clock. On Node.js they are its own, which checks the expectations.

import { startApiUser } from '../support/api-user.js';
import { checkOutcomes } from '../support/outcomes.js';
import { quickJs, test, until } from '../support/server.js';

test('EventTarget, DOMException and performance', (t, box) =>
  checkOutcomes(t, box, [
    [
      'listeners run in order, and each is added once',
      () => {
        const target = new (class extends EventTarget {})();
        const seen = [];
        const note = (event) => seen.push(event.detail);
        target.addEventListener('a', note);
        target.addEventListener('a', note);
        target.addEventListener('a', { handleEvent: () => seen.push('once') }, { once: true });
        target.addEventListener('b', () => seen.push('other'));
        target.dispatchEvent(new CustomEvent('a', { detail: 1 }));
        target.dispatchEvent(new CustomEvent('a', { detail: 2 }));
        target.removeEventListener('a', note);
        target.dispatchEvent(new CustomEvent('a', { detail: 3 }));
        return seen;
      },
      [1, 'once', 2],
    ],
    [
      'a listener cancels and stops an event',
      () => {
        const target = new EventTarget();
        let isReached = false;
        target.addEventListener('a', (event) => {
          event.preventDefault();
          event.stopImmediatePropagation();
        });
        target.addEventListener('a', () => {
          isReached = true;
        });
        const dispatch = (cancelable) => target.dispatchEvent(new Event('a', { cancelable }));
        return [dispatch(true), dispatch(false), isReached];
      },
      [false, true, false],
    ],
    ['only an event is dispatched', () => new EventTarget().dispatchEvent({}), 'throws TypeError'],
    [
      'a DOMException is an Error with a code',
      () => {
        const error = new DOMException('late', 'TimeoutError');
        return [error instanceof Error, `${error}`, error.code, DOMException.TIMEOUT_ERR];
      },
      [true, 'TimeoutError: late', 23, 23],
    ],
    [
      'the clock counts from the start of the process',
      () => [
        performance.now() > 1,
        Math.abs(performance.timeOrigin + performance.now() - Date.now()) < 5000,
      ],
      [true, true],
    ],
  ]));

test('AbortController and AbortSignal', (t, box) =>
  checkOutcomes(t, box, [
    [
      'a signal aborts once, and removes the listeners that it was given for',
      () => {
        const controller = new AbortController();
        const { signal } = controller;
        const target = new EventTarget();
        const seen = [];
        target.addEventListener('a', () => seen.push('heard'), { signal });
        signal.onabort = (event) => seen.push([event.type, event.isTrusted, signal.reason]);
        target.dispatchEvent(new Event('a'));
        controller.abort('first');
        controller.abort('second');
        target.dispatchEvent(new Event('a'));
        return seen;
      },
      ['heard', ['abort', true, 'first']],
    ],
    ['the default reason', () => AbortSignal.abort().throwIfAborted(), 'throws AbortError'],
    ['a signal cannot be constructed', () => new AbortSignal(), 'throws TypeError'],
    [
      'a timeout reaches a combined signal that only its listener needs',
      () =>
        new Promise((resolve) => {
          const sources = [new AbortController().signal, AbortSignal.timeout(5)];
          AbortSignal.any([AbortSignal.any(sources)]).onabort = ({ target }) =>
            resolve([target.reason.name, sources[0].aborted]);
        }),
      ['TimeoutError', false],
    ],
    ['a source that has aborted', () => AbortSignal.any([AbortSignal.abort(0)]).reason, 0],
  ]));

const onlyQuickJs = { only: [quickJs] };

test(
  'a long-lived signal does not keep the signals that were combined with it',
  async (t, box) => {
    const { run } = await startApiUser(box, {}, { limits: { heapbytes: 8 * 1024 * 1024 } });
    const combine = async () => {
      globalThis.lasting ??= new AbortController();
      for (let round = 0; round < 1000; round++) {
        AbortSignal.any([globalThis.lasting.signal]).load = new Array(200).fill(round);
      }
      return 'done';
    };
    for (let round = 0; round < 10; round++) {
      t.equal(await run(combine), 'done');
    }
  },
  onlyQuickJs,
);

test("a listener's exception is logged, and the other listeners run", async (t, box) => {
  const { server, run } = await startApiUser(box);
  const isReached = await run(async () => {
    const target = new EventTarget();
    let reached = false;
    target.addEventListener('a', () => {
      throw new Error('from a listener');
    });
    target.addEventListener('a', () => {
      reached = true;
    });
    target.dispatchEvent(new Event('a'));
    return reached;
  });
  t.equal(isReached, true);
  const source = box.host === quickJs ? 'ApiUser' : 'uncaught';
  await until(() => server.log.includes(`${source}: Error: from a listener`));
});
