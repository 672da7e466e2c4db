import { streamToParent } from '../../bindings/child.ts';
import { host } from '../../bindings/host.ts';
import { currentProcess } from '../../bindings/process.ts';
import { Link, type Offer } from './link.ts';
import { linkDescriptor } from './worker.ts';

/** In a worker: the link to the server. The worker ends with it. */
export function linkToParent<Theirs extends Offer<Theirs>, Ours extends Offer<Ours>>(
  offer: Ours,
): Link<Theirs, Ours> {
  // A stuck worker would never see the link end.
  currentProcess.dieWithParent();
  return new Link(
    (received) => streamToParent(linkDescriptor, received),
    offer,
    () => host.exit(0),
  );
}
