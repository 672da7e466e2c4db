// Builds the config.json that the runtime is given. The bundle's own config.json is never changed.

import { type Context, object } from 'thunderlet';
import { readJsonFile, resolveBelow, resolvePath } from 'thunderlet/storage';
import { environmentVariable } from 'thunderlet/system';
import type { Bundle } from './bundles.ts';
import { confine } from './confine.ts';
import { isBind, type Spec, specShape } from './oci.ts';
import type { Settings } from './settings.ts';

export interface StartOptions {
  readonly command?: string;
  readonly parameters?: readonly string[];
  readonly memory?: number;
  readonly cpu?: number;
  readonly processes?: number;
}

const cpuPeriod = 100_000;

async function resolveInBundle(
  { files }: Context,
  { folder, isTrusted }: Bundle,
  path: string,
): Promise<string> {
  const real = await files.realPath(resolvePath(folder, path));
  if (!isTrusted && real !== folder && resolveBelow(folder, real) === undefined) {
    throw new Error(`the bundle's ${path} lies outside it`);
  }
  return real;
}

/** As in Thunder, a value of the form $NAME is replaced by the host's environment variable NAME. */
function withHostValue(variable: string): string {
  return variable.replace(
    /^([^=]*=)\$(\w+)$/,
    (_, start, name) => start + (environmentVariable(name) ?? ''),
  );
}

function asTrusted(spec: Spec, folder: string): Spec {
  return {
    ...spec,
    process: { ...spec.process, terminal: false, env: spec.process.env.map(withHostValue) },
    mounts: spec.mounts.map((mount) =>
      isBind(mount) ? { ...mount, source: resolvePath(folder, mount.source) } : mount,
    ),
  };
}

function applyStartOptions(
  { process, linux }: Spec,
  { command, parameters, memory, cpu, processes }: StartOptions,
): void {
  if (command || parameters?.length) {
    process.args = [command || (process.args[0] ?? ''), ...(parameters ?? [])];
  }
  const resources = linux.resources ?? { devices: [] };
  linux.resources = {
    ...resources,
    ...(memory && { memory: { limit: memory } }),
    ...(cpu && {
      cpu: { ...resources.cpu, quota: Math.round(cpu * cpuPeriod), period: cpuPeriod },
    }),
    ...(processes && { pids: { limit: processes } }),
  };
}

export async function prepareSpec(
  context: Context,
  settings: Settings,
  bundle: Bundle,
  startOptions: StartOptions,
): Promise<{ json: string; rootfs: string }> {
  const file = await readJsonFile(await resolveInBundle(context, bundle, 'config.json'));
  const bundleSpec = (await file?.check(object(specShape).read)) as Spec;
  const rootfs = await resolveInBundle(context, bundle, bundleSpec.root.path);
  const spec = bundle.isTrusted
    ? asTrusted(bundleSpec, bundle.folder)
    : await confine(bundleSpec, bundle.folder, settings.allow, context.files);
  applyStartOptions(spec, startOptions);
  if (bundle.dataPath && settings.datamount) {
    await context.files.giveTo(
      bundle.dataPath,
      spec.process.user?.uid ?? 0,
      spec.process.user?.gid ?? 0,
    );
    spec.mounts.push({
      destination: settings.datamount,
      type: 'bind',
      source: bundle.dataPath,
      options: ['bind', 'nosuid', 'nodev'],
    });
  }
  // Without a cgroupsPath, the runtime names the cgroup after the container. The sampler relies on
  // that name to know that the figures belong to this container alone.
  const linux = { ...spec.linux, cgroupsPath: undefined };
  return {
    json: JSON.stringify({ ...spec, root: { ...spec.root, path: 'rootfs' }, linux }),
    rootfs,
  };
}
