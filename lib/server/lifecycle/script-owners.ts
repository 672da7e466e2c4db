// Finds the plugin to which the running code of a script belongs, for the watchdog and for globals
// such as `setTimeout`. The file on the stack says most, and the plugin that was entered last decides
// between the plugins that share that file.

import type { Closable } from '../../../bindings/core.ts';
import { host } from '../../../bindings/host.ts';
import { after } from '../../../bindings/loop.ts';
import { type CallerScope, setScopeFinder } from '../../sdk/web/caller.ts';
import type { PluginScope } from './plugin-scope.ts';
import { currentPlugin, leavePlugin, setScriptTracker, type WatchedPlugin } from './watchdog.ts';

export interface ScriptFiles {
  /** The file that the configuration names, under its real path too. */
  readonly main: ReadonlySet<string>;
  /** Those, and the files that it imports. */
  readonly all: ReadonlySet<string>;
}

interface Claim {
  readonly scope: PluginScope;
  readonly files: ScriptFiles;
}

/** The open activations, and each callsign's last one. */
const activations = new Set<Claim>();
/** The scripts whose top level is running. */
const loading = new Set<Claim>();
/** Also has the earlier activations, for as long as some of their work goes on. */
let claimsByPlugin = new WeakMap<WatchedPlugin, Claim>();

const isNode = host.name === 'Node.js';
let sharesFiles = false;
let isExpiring = false;
/** The loop has gone on since the last entry, so the running code may be anyone's. */
let isEntryStale = false;

function expireEntry(): void {
  isExpiring = false;
  isEntryStale = true;
}

/** A promise of Node.js or of an addon resumes a plugin without entering it. */
function entered(plugin: WatchedPlugin): void {
  isEntryStale = false;
  // The timer would slow each call on QuickJS, so it is set only when a stale entry could mislead.
  const matters = isNode || sharesFiles || claimsByPlugin.get(plugin)?.scope.isOpen === false;
  if (matters && !isExpiring) {
    isExpiring = true;
    (host.afterPromiseJobs ?? ((action) => after(0, action)))(expireEntry);
  }
}

export function claimForActivation(scope: PluginScope, files: ScriptFiles): void {
  for (const other of activations) {
    if (!other.scope.isOpen && other.scope.callsign === scope.callsign) {
      activations.delete(other);
    } else {
      sharesFiles ||= [...files.all].some((file) => other.files.all.has(file));
    }
  }
  const claim = { scope, files };
  activations.add(claim);
  claimsByPlugin.set(scope.plugin, claim);
}

/** Until the result is closed, calls from these files that no activation made belong to `scope`. */
export function claimForTopLevel(scope: PluginScope, files: ScriptFiles): Closable {
  const claim = { scope, files };
  loading.add(claim);
  claimsByPlugin.set(scope.plugin, claim);
  return { close: () => loading.delete(claim) };
}

/** The open activations that run code from `file`. */
export function activationsOf(file: string): PluginScope[] {
  return [...activations]
    .filter(({ scope, files }) => scope.isOpen && files.all.has(file))
    .map(({ scope }) => scope);
}

/** The scopes to which the code in `script` may belong. There are several only if none is known. */
function findScopes(script: string, candidate: WatchedPlugin | undefined): PluginScope[] {
  const file = script.replace(/\?v=\d+$/, '');
  const hasFile = (claim: Claim | undefined): claim is Claim => claim?.files.all.has(file) === true;
  const claims = [...activations].filter(hasFile);
  // A call enters the service, which stands for its latest activation.
  const last =
    candidate &&
    (claimsByPlugin.get(candidate) ??
      claims.findLast(({ scope }) => scope.callsign === candidate.callsign));
  const known = !isEntryStale && hasFile(last) ? last : [...loading].findLast(hasFile);
  if (known) {
    return [known.scope];
  }
  // A program that embeds the server may itself use a module that a plugin imports.
  const likely = isNode ? claims.filter(({ files }) => files.main.has(file)) : claims;
  const open = likely.filter(({ scope }) => scope.isOpen);
  return (open.length > 0 ? open : likely.slice(-1)).map(({ scope }) => scope);
}

/** What one of several plugins has opened stays open until all of them have been deactivated. */
function sharedScope(first: PluginScope, scopes: readonly PluginScope[]): CallerScope {
  return {
    log: first.log,
    own(resource) {
      let remaining = scopes.length;
      const release = () => --remaining === 0 && resource.close();
      const shares = scopes.map((scope) => scope.own({ close: release }));
      return {
        close() {
          for (const share of shares) {
            share.close();
          }
        },
      };
    },
    runCallback: (callback) =>
      first.runCallback(() => {
        leavePlugin();
        return callback();
      }),
    perform: async (operation) => operation(),
  };
}

setScopeFinder(() => {
  const script = host.callerScript();
  const scopes = script === undefined ? [] : findScopes(script, currentPlugin());
  const [first] = scopes;
  return first && scopes.length > 1 ? sharedScope(first, scopes) : first;
});

setScriptTracker({
  entered,
  ownerOf: (script, candidate) => findScopes(script, candidate)[0]?.plugin,
  serverStopped() {
    for (const claim of activations) {
      if (!claim.scope.isOpen) {
        activations.delete(claim);
      }
    }
    claimsByPlugin = new WeakMap([...activations].map((claim) => [claim.scope.plugin, claim]));
  },
});
