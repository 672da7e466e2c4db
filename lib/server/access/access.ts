import { currentProcess } from '../../../bindings/process.ts';
import type { Peer } from '../../../bindings/server.ts';

/** What a valid token lets its holder do. `names` are all the names of one method. */
export type Permit = (callsign: string, names: readonly string[]) => boolean;

/** What the SecurityAgent does for the runtime. */
export interface Officer {
  /** Undefined if the token is not valid. */
  permit(token: string): Permit | undefined;
  /** Whether this peer may be given tokens. */
  trusts(peer: Peer): boolean;
}

export interface Caller {
  readonly peer: Peer;
  readonly token: string | undefined;
}

export function isOwnUser(peer: Peer): boolean {
  return peer.transport === 'unix' && (peer.uid === 0 || peer.uid === currentProcess.userId());
}

/** Decides what a caller may do. Once tokens are demanded, they are until the server stops. */
export class Access {
  #demandsTokens = false;
  #officer: Officer | undefined;

  get demandsTokens(): boolean {
    return this.#demandsTokens;
  }

  appoint(officer: Officer | undefined): void {
    this.#demandsTokens = true;
    this.#officer = officer;
  }

  isValid(token: string | undefined): boolean {
    return token !== undefined && this.#officer?.permit(token) !== undefined;
  }

  /** Who can have any token for the asking needs none, but is held to one that it shows. */
  isExempt({ peer, token }: Caller): boolean {
    return (
      !this.#demandsTokens ||
      peer.transport === 'plugin' ||
      (token === undefined && (this.#officer?.trusts(peer) ?? isOwnUser(peer)))
    );
  }

  /** Whether the caller has a valid token, or needs none. */
  isAdmitted(caller: Caller): boolean {
    return this.isExempt(caller) || this.isValid(caller.token);
  }

  /** The caller's rights as they are now. */
  permitOf(caller: Caller): Permit {
    if (this.isExempt(caller)) {
      return () => true;
    }
    const permit = caller.token === undefined ? undefined : this.#officer?.permit(caller.token);
    // As in Thunder, anyone may ask the Controller whether a method exists.
    return permit ?? ((callsign, names) => callsign === 'Controller' && names.includes('exists'));
  }
}
