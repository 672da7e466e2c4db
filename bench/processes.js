// Reads the memory and processor use of the servers under test from /proc.

import { readdirSync, readFileSync, readlinkSync } from 'node:fs';

/**
 * Returns `fallback` if `read` throws, because a process may exit while its files are being read.
 * @template Result
 * @param {() => Result} read
 * @param {Result} fallback
 */
function orElse(read, fallback) {
  try {
    return read();
  } catch {
    return fallback;
  }
}

/** @param {string} path */
function proc(path) {
  return orElse(() => readFileSync(`/proc/${path}`, 'utf8'), '');
}

/** @param {string} path */
function list(path) {
  return orElse(() => readdirSync(`/proc/${path}`), []);
}

function processIds() {
  return list('').map(Number).filter(Boolean);
}

/**
 * The ids of a process and all its descendants.
 * @param {number} pid
 * @returns {number[]}
 */
export function processTree(pid) {
  const isChild = (/** @type {number} */ id) => proc(`${id}/status`).includes(`PPid:\t${pid}\n`);
  return [pid, ...processIds().filter(isChild).flatMap(processTree)];
}

/** @param {number[]} numbers */
function sum(numbers) {
  return numbers.reduce((total, number) => total + number, 0);
}

/**
 * The memory of a process and its descendants, in MB of 10^6 bytes.
 * @param {number} pid
 * @param {'VmRSS' | 'VmHWM'} [field] Resident now, or at its peak.
 */
export function megabytes(pid, field = 'VmRSS') {
  const pattern = new RegExp(`${field}:\\s+(\\d+)`);
  const kibibytes = processTree(pid).map((id) =>
    Number(pattern.exec(proc(`${id}/status`))?.[1] ?? 0),
  );
  return (sum(kibibytes) * 1024) / 1e6;
}

/**
 * @param {number} pid
 * @param {string} file
 */
function ofEachThread(pid, file) {
  return processTree(pid).flatMap((id) =>
    list(`${id}/task`).map((thread) => proc(`${id}/task/${thread}/${file}`)),
  );
}

/**
 * The processor time that a process and its descendants have used, in user and kernel mode.
 * @param {number} pid
 */
export function cpuMicroseconds(pid) {
  const microsecondsPerTick = 10_000;
  const ticks = processTree(pid).flatMap((id) => {
    const fields = proc(`${id}/stat`).split(') ').at(-1)?.split(' ') ?? [];
    return fields.slice(11, 13).map(Number);
  });
  return sum(ticks) * microsecondsPerTick;
}

/**
 * The number of context switches so far, over all threads of a process and its descendants.
 * @param {number} pid
 */
export function contextSwitches(pid) {
  const counts = ofEachThread(pid, 'status')
    .join('')
    .match(/(?<=ctxt_switches:\s+)\d+/g);
  return sum((counts ?? []).map(Number));
}

/** The machine's processor time so far, and how much of it a hypervisor gave to others. */
export function machineTicks() {
  const ticks = proc('stat').split(/\s+/, 9).slice(1).map(Number);
  return { all: sum(ticks), stolen: ticks[7] ?? 0 };
}

/**
 * The id of the process that listens on a local TCP port, or undefined if /proc does not show it to
 * this user.
 * @param {number} port
 */
export function listenerOn(port) {
  const suffix = `:${port.toString(16).toUpperCase().padStart(4, '0')}`;
  const listening = '0A';
  const inode = (proc('net/tcp') + proc('net/tcp6'))
    .split('\n')
    .map((line) => line.trim().split(/\s+/))
    .find((fields) => fields[1]?.endsWith(suffix) && fields[3] === listening)?.[9];
  return processIds().find((id) =>
    list(`${id}/fd`).some(
      (name) => orElse(() => readlinkSync(`/proc/${id}/fd/${name}`), '') === `socket:[${inode}]`,
    ),
  );
}
