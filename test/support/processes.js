import { readdirSync, readFileSync } from 'node:fs';

/** The fields of a `stat` file that follow the program's name, or none if the process has gone. */
function statOf(folder) {
  try {
    return readFileSync(`${folder}/stat`, 'utf8').split(') ').at(-1).split(' ');
  } catch {
    return [];
  }
}

export function childrenOf(parent) {
  return readdirSync('/proc')
    .map(Number)
    .filter((id) => id && Number(statOf(`/proc/${id}`)[1]) === parent);
}

/** The processor time that a process has used in user mode. */
export function userMilliseconds(pid) {
  return Number(statOf(`/proc/${pid}`)[11]) * 10;
}

/** Whether any thread of a process runs, waits for a processor or waits for the disk. */
export function isBusy(pid) {
  try {
    return readdirSync(`/proc/${pid}/task`).some((thread) =>
      ['R', 'D'].includes(statOf(`/proc/${pid}/task/${thread}`)[0]),
    );
  } catch {
    return false;
  }
}
