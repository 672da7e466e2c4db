import type { Peer } from '../../../bindings/server.ts';
import { isOwnUser } from '../../sdk/system/users.ts';

/** What a valid token lets its holder do. `names` are all the names of one method. */
export type Permit = (callsign: string, names: readonly string[]) => boolean;

/** What the SecurityAgent gives the server, to decide what a token allows. */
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

/**
 * Decides what a caller may do. Once tokens are required, they stay required until the server
 * stops.
 */
export class Access {
  #requiresTokens = false;
  #authorizer: Authorizer | undefined;

  get requiresTokens(): boolean {
    return this.#requiresTokens;
  }

  setAuthorizer(authorizer: Authorizer | undefined): void {
    this.#requiresTokens = true;
    this.#authorizer = authorizer;
  }

  isValid(token: string | undefined): boolean {
    return token !== undefined && this.#authorizer?.permit(token) !== undefined;
  }

  /**
   * Whether the access rules are skipped for this caller. A peer that the SecurityAgent would give
   * any token to needs none. If such a peer does send a token, that token's rules apply.
   */
  isExempt({ peer, token }: Caller): boolean {
    return (
      !this.#requiresTokens ||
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
