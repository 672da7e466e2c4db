// In a worker: everything that needs libcrypto or libcurl, which the server could never unload.

import type { Job } from 'thunderlet';
import { fetchCredentials } from './backends.ts';
import type { Credentials } from './credentials.ts';
import { type Identity, readIdentity } from './identity.ts';
import { type Outcome, statuses } from './outcome.ts';
import type { Setup } from './settings.ts';
import { CredentialStore } from './store.ts';

const tasks = {
  async open(setup: Setup): Promise<Identity & { credentials: Credentials }> {
    return { ...(await readIdentity(setup)), credentials: await new CredentialStore(setup).read() };
  },

  /**
   * Reads the store again first, because the key's partition may have been mounted since `open`.
   */
  async recover(setup: Setup): Promise<Outcome> {
    const credentials = await new CredentialStore(setup).read();
    return credentials.length > 0
      ? { status: statuses.provisioned, credentials }
      : tasks.provision(setup);
  },

  async provision(setup: Setup): Promise<Outcome> {
    const outcome = await fetchCredentials(setup, (await readIdentity(setup)).id);
    if (outcome.credentials) {
      await new CredentialStore(setup).write(outcome.credentials);
    }
    return outcome;
  },
};

export type Tasks = typeof tasks;

export const job: Job<[keyof Tasks, Omit<Setup, 'context'>], unknown> = ([task, setup], context) =>
  tasks[task]({ ...setup, context });
