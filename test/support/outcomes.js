import { startApiUser } from './api-user.js';

/** Runs inside the plugin. */
async function runCases({ input: { sources } }) {
  const outcomes = [];
  for (const source of sources) {
    try {
      outcomes.push({ value: await new Function(`return ${source}`)()() });
    } catch (error) {
      outcomes.push({ value: `throws ${error.name}` });
    }
  }
  return outcomes;
}

/**
 * Runs functions inside one plugin. Each case is `[name, function, expected]`, where `expected` is
 * the function's result, or text such as 'throws TypeError'.
 */
export async function checkOutcomes(t, box, cases) {
  const { run } = await startApiUser(box);
  const outcomes = await run(runCases, { sources: cases.map(([, body]) => String(body)) });
  for (const [index, [name, , expected]] of cases.entries()) {
    t.strictSame(outcomes[index].value, expected, name);
  }
}
