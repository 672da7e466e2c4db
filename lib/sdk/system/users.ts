import { currentProcess } from '../../../bindings/process.ts';
import type { Peer } from '../../../bindings/server.ts';
import { type Schema, string } from '../../schema/schema.ts';

/** The schema of a user or a group, given by name or by number. */
export const userOrGroup: Schema<string> = {
  json: { type: ['string', 'integer'] },
  read: (value) => string().read(typeof value === 'number' ? String(value) : value),
};

export function isOwnUser(peer: Peer): boolean {
  return peer.transport === 'unix' && (peer.uid === 0 || peer.uid === currentProcess.userId());
}

/**
 * Gives a function that tells whether a caller is on the Unix socket, and is root, the server's own
 * user, or one of those listed. Throws for a name that the system does not know.
 */
export function localUserFilter(
  users: readonly string[],
  groups: readonly string[],
): (peer: Peer) => boolean {
  const uids = users.map((name) => currentProcess.findUser(name));
  const gids = groups.map((name) => currentProcess.findGroup(name));
  return (peer) =>
    isOwnUser(peer) ||
    (peer.transport === 'unix' && (uids.includes(peer.uid) || gids.includes(peer.gid)));
}
