// All that needs libcrypto or libcurl, which the server would never get rid of again.

import type { Job } from 'thunderlet';
import { fetchCredentials } from './backends.ts';
import type { Credentials } from './credentials.ts';
import { type Identity, readIdentity } from './identity.ts';
import { type Outcome, statuses } from './outcome.ts';
import type { Setup } from './settings.ts';
import { Store } from './store.ts';

const tasks = {
  async open(setup: Setup): Promise<Identity & { credentials: Credentials }> {
    return { ...(await readIdentity(setup)), credentials: await new Store(setup).read() };
  },

  /** The key's partition may have been mounted since the store was opened. */
  async recover(setup: Setup): Promise<Outcome> {
    const credentials = await new Store(setup).read();
    return credentials.length > 0
      ? { status: statuses.provisioned, credentials }
      : tasks.provision(setup);
  },

  async provision(setup: Setup): Promise<Outcome> {
    const outcome = await fetchCredentials(setup, (await readIdentity(setup)).id);
    if (outcome.credentials) {
      await new Store(setup).write(outcome.credentials);
    }
    return outcome;
  },
};

export type Tasks = typeof tasks;

export const job: Job<[keyof Tasks, Omit<Setup, 'context'>], unknown> = ([task, setup], context) =>
  tasks[task]({ ...setup, context });
