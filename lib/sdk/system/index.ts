// 'thunderlet/system': facts about this process, the box and its users.

import { currentProcess } from '../../../bindings/process.ts';

export { describeExit } from '../../../bindings/child.ts';
export { bootId, processIdentity, readSystemFile } from '../../base/proc.ts';
export { localUserFilter, userOrGroup } from './users.ts';

/** The value of one of the server's environment variables. */
export const environmentVariable: (name: string) => string | undefined = currentProcess.variable;

/** The numeric id of the user that this process runs as. */
export const userId: () => number = currentProcess.userId;
