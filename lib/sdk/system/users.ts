import { currentProcess } from '../../../bindings/process.ts';
import type { Peer } from '../../../bindings/server.ts';
import { isOwnUser } from '../../server/access/access.ts';

/**
 * Tells whether a caller on the Unix socket is root, the server's own user, or one of those listed.
 * Throws for a name that the system does not know.
 */
export function localUsers(
  users: readonly string[],
  groups: readonly string[],
): (peer: Peer) => boolean {
  const uids = users.map((name) => currentProcess.findUser(name));
  const gids = groups.map((name) => currentProcess.findGroup(name));
  return (peer) =>
    isOwnUser(peer) ||
    (peer.transport === 'unix' && (uids.includes(peer.uid) || gids.includes(peer.gid)));
}
