// Replays exchanges that were recorded from Thunder; fixtures/README.md has the format.

import { readFileSync } from 'node:fs';
import { join } from 'node:path';
import { fixtures } from './server.js';

export function scenarios(file) {
  const grouped = new Map();
  for (const line of readFileSync(join(fixtures, file), 'utf8').trim().split('\n')) {
    const step = JSON.parse(line);
    grouped.set(step.scenario, [...(grouped.get(step.scenario) ?? []), step]);
  }
  return grouped;
}

/** An object may have more members than expected, and an array may be in any order. */
function matches(actual, expected) {
  if (Array.isArray(expected)) {
    const [first, ...others] = expected;
    return (
      Array.isArray(actual) &&
      actual.length === expected.length &&
      (expected.length === 0 ||
        actual.some(
          (item, index) => matches(item, first) && matches(actual.toSpliced(index, 1), others),
        ))
    );
  }
  if (typeof expected !== 'object' || expected === null) {
    return actual === expected;
  }
  return (
    typeof actual === 'object' &&
    actual !== null &&
    !Array.isArray(actual) &&
    Object.entries(expected).every(([name, value]) => matches(actual[name], value))
  );
}

export async function replay(t, client, steps) {
  for (const { send, expect } of steps) {
    client.write(send);
    const messages = [];
    while (messages.length < expect.length) {
      messages.push(await client.next());
    }
    messages.push(...(await client.drain()));
    t.ok(matches(messages, expect), send, { messages, expect });
  }
}
