import type { Peer } from '../../../bindings/server.ts';
import { isOwnUser } from '../../sdk/system/users.ts';

/** What a valid token lets its holder do. `names` are all the names of one method. */
export type Permit = (callsign: string, names: readonly string[]) => boolean;

/** What the SecurityAgent does for the runtime. */
export interface Authorizer {
  /** Undefined if the token is not valid. */
  permit(token: string): Permit | undefined;
  /** Whether this peer may be given tokens. */
  trusts(peer: Peer): boolean;
}

export interface Caller {
  readonly peer: Peer;
  readonly token: string | undefined;
}

/** Decides what a caller may do. Once tokens are demanded, they are until the server stops. */
export class Access {
  #demandsTokens = false;
  #authorizer: Authorizer | undefined;

  get demandsTokens(): boolean {
    return this.#demandsTokens;
  }

  setAuthorizer(authorizer: Authorizer | undefined): void {
    this.#demandsTokens = true;
    this.#authorizer = authorizer;
  }

  isValid(token: string | undefined): boolean {
    return token !== undefined && this.#authorizer?.permit(token) !== undefined;
  }

  /** Who can have any token for the asking needs none, but is held to one that it shows. */
  isExempt({ peer, token }: Caller): boolean {
    return (
      !this.#demandsTokens ||
      peer.transport === 'plugin' ||
      (token === undefined && (this.#authorizer?.trusts(peer) ?? isOwnUser(peer)))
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
    const permit = caller.token === undefined ? undefined : this.#authorizer?.permit(caller.token);
    // As in Thunder, anyone may ask the Controller whether a method exists.
    return permit ?? ((callsign, names) => callsign === 'Controller' && names.includes('exists'));
  }
}
