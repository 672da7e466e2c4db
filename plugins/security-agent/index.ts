import type { Peer } from 'thunderlet';
import { anything, array, boolean, method, optional, Plugin, RpcError, string } from 'thunderlet';
import { readJsonFile, resolvePath } from 'thunderlet/storage';
import { localUserFilter, userOrGroup } from 'thunderlet/system';
import type { Permit } from '../../lib/server/system-plugins.ts';
import { frameworkOf } from '../../lib/server/system-plugins.ts';
import { type Acl, denyAll, readAcl } from './acl.ts';
import { Tokens } from './tokens.ts';

const settings = {
  acl: optional(string({ min: 1 }), 'acl.json'),
  tokenusers: optional(array(userOrGroup), []),
  tokengroups: optional(array(userOrGroup), []),
  // Thunder's keys for its COM-RPC socket, its per-app rules and its test builds. They have no
  // effect.
  connector: optional(anything()),
  dac: optional(anything()),
  testtoken: optional(anything()),
};

const shortString = string({ max: 4096 });

export default class SecurityAgent extends Plugin<typeof settings> {
  static override readonly settings = settings;

  #tokens!: Tokens;
  #acl: Acl = () => denyAll;
  #trusts = (_peer: Peer) => false;

  readonly createtoken = method(
    'Issues a token for the page at a URL. Only for permitted users, over the Unix socket.',
    { url: shortString, user: optional(shortString), hash: optional(shortString) },
    { token: string() },
    ({ url, user, hash }, { peer }) => {
      if (!this.#trusts(peer)) {
        const cause =
          'tokens are issued only over the Unix socket, to "tokenusers" and "tokengroups"';
        throw new RpcError('ERROR_PRIVILIGED_REQUEST', cause);
      }
      return { token: this.#tokens.issue(JSON.stringify({ url, user, hash })) };
    },
  );

  readonly validate = method(
    'Says whether a token was issued by this activation.',
    { token: string() },
    boolean(),
    ({ token }) => this.#tokens.verify(token) !== undefined,
  );

  override async onActivate(): Promise<void> {
    const framework = frameworkOf(this.context);
    // From here on, clients need a token, even if the rest of the activation fails.
    framework.setAuthorizer(undefined);
    this.#trusts = localUserFilter(this.settings.tokenusers, this.settings.tokengroups);
    if (this.settings.dac) {
      this.context.log.warning('"dac" has no effect: only the rules in "acl" are applied');
    }
    this.#tokens = await Tokens.create();
    await this.#loadAcl();
    framework.setAuthorizer({
      permit: (token) => this.#permit(token),
      trusts: this.#trusts,
    });
    this.context.own({ close: () => framework.setAuthorizer(undefined) });
  }

  async #loadAcl(): Promise<void> {
    const { persistentPath, dataPath, log } = this.context;
    const paths = [persistentPath, dataPath].map((folder) =>
      resolvePath(folder, this.settings.acl),
    );
    for (const path of paths) {
      const file = await readJsonFile(path);
      if (file) {
        this.#acl = await readAcl(file, log);
        return;
      }
    }
    log.warning(`there is no ${paths.join(' and no ')}, so no token allows anything`);
  }

  #permit(token: string): Permit | undefined {
    const payload = this.#tokens.verify(token);
    return payload === undefined ? undefined : this.#acl(JSON.parse(payload).url);
  }
}
