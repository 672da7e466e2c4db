import type { Peer } from '../../bindings/server.ts';
import type { Permit } from '../../lib/server/access/access.ts';
import { localUsers } from '../../lib/sdk/system/users.ts';
import {
  anything,
  array,
  boolean,
  method,
  optional,
  Plugin,
  RpcError,
  string,
} from '../../lib/api.ts';
import { nameOrNumber } from '../../lib/server/config/process.ts';
import { readJsonFile } from '../../lib/sdk/storage/json-file.ts';
import { resolvePath } from '../../lib/base/paths.ts';
import { frameworkOf } from '../../lib/server/lifecycle/framework.ts';
import { type Acl, nothing, readAcl } from './acl.ts';
import { Tokens } from './tokens.ts';

const settings = {
  acl: optional(string({ min: 1 }), 'acl.json'),
  tokenusers: optional(array(nameOrNumber), []),
  tokengroups: optional(array(nameOrNumber), []),
  // Thunder's, for its COM-RPC socket, its per-app rules and its test builds.
  connector: optional(anything()),
  dac: optional(anything()),
  testtoken: optional(anything()),
};

const short = string({ max: 4096 });

export default class SecurityAgent extends Plugin<typeof settings> {
  static override readonly settings = settings;

  #tokens!: Tokens;
  #acl: Acl = () => nothing;
  #trusts = (_peer: Peer) => false;

  readonly createtoken = method(
    'Issues a token for the page at a URL. Only for permitted users, over the Unix socket.',
    { url: short, user: optional(short), hash: optional(short) },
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
    ({ token }) => this.#tokens.open(token) !== undefined,
  );

  override async onActivate(): Promise<void> {
    const framework = frameworkOf(this.context);
    // From here on clients are checked, even if what follows fails.
    framework.appoint(undefined);
    this.#trusts = localUsers(this.settings.tokenusers, this.settings.tokengroups);
    this.#tokens = await Tokens.create();
    await this.#loadAcl();
    framework.appoint({
      permit: (token) => this.#permit(token),
      trusts: this.#trusts,
    });
    this.context.own({ close: () => framework.appoint(undefined) });
  }

  async #loadAcl(): Promise<void> {
    const { persistentPath, dataPath, log } = this.context;
    const places = [persistentPath, dataPath].map((folder) =>
      resolvePath(folder, this.settings.acl),
    );
    for (const place of places) {
      const file = await readJsonFile(place);
      if (file) {
        this.#acl = await readAcl(file, log);
        return;
      }
    }
    log.warning(`there is no ${places.join(' and no ')}, so no token allows anything`);
  }

  #permit(token: string): Permit | undefined {
    const payload = this.#tokens.open(token);
    return payload === undefined ? undefined : this.#acl(JSON.parse(payload).url);
  }
}
