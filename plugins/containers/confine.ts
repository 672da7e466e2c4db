// Restricts what a downloaded bundle may ask for. The configuration is rebuilt from the keys known
// here, and no other key is passed through, because the OCI runtime matches keys case-insensitively
// and knows more keys than this file does.

import type { Files } from 'thunderlet';
import { resolveBelow, resolvePath } from 'thunderlet/storage';
import { isBind, type Mount, type Spec } from './oci.ts';
import type { AllowList } from './settings.ts';

// The defaults of `runc spec`.
const defaultCapabilities = ['CAP_AUDIT_WRITE', 'CAP_KILL', 'CAP_NET_BIND_SERVICE'];
const defaultMaskedPaths = [
  ...'acpi asound kcore keys latency_stats timer_list timer_stats sched_debug scsi'
    .split(' ')
    .map((name) => `/proc/${name}`),
  '/sys/firmware',
];
const defaultReadOnlyPaths = 'bus fs irq sys sysrq-trigger'
  .split(' ')
  .map((name) => `/proc/${name}`);

/**
 * File systems that belong to the container alone. proc, sysfs and cgroup expose the kernel, so
 * each may be mounted only at its usual path, where the masked and read-only paths cover it.
 */
const virtualFileSystems = new Map<
  string,
  { readonly mountPoint?: string; readonly options?: string[] }
>([
  ['tmpfs', {}],
  ['devpts', {}],
  ['mqueue', {}],
  ['proc', { mountPoint: '/proc', options: ['nosuid', 'noexec', 'nodev'] }],
  ['sysfs', { mountPoint: '/sys', options: ['nosuid', 'noexec', 'nodev', 'ro'] }],
  ['cgroup', { mountPoint: '/sys/fs/cgroup', options: ['nosuid', 'noexec', 'nodev', 'ro'] }],
]);
const safeMountOption =
  /^(r[ow]|nosuid|nodev|(no)?exec|(no|rel|strict)atime|newinstance|(size|mode|ptmxmode|[ug]id|nr_inodes)=\w+%?)$/;

function refuse(what: string, key?: string): never {
  throw new Error(
    `the bundle asks for ${what}${key ? `, which "allow.${key}" does not allow` : ''}`,
  );
}

function isInside(folders: readonly string[], path: string): boolean {
  return folders.some((folder) => folder === path || resolveBelow(folder, path) !== undefined);
}

class Confinement {
  readonly #files: Files;
  readonly #folder: string;
  readonly #allowed: AllowList;

  constructor(files: Files, folder: string, allowed: AllowList) {
    this.#files = files;
    this.#folder = folder;
    this.#allowed = allowed;
  }

  async mount(mount: Mount): Promise<Mount> {
    const { type = '', source, options } = mount;
    const destination = resolvePath('/', mount.destination);
    if (!isBind(mount)) {
      const known = virtualFileSystems.get(type === 'cgroup2' ? 'cgroup' : type);
      if (
        known === undefined ||
        (known.mountPoint ?? destination) !== destination ||
        destination === '/'
      ) {
        refuse(`a mount of type "${type}" at ${destination}`);
      }
      return {
        destination,
        type,
        source: type,
        options: known.options ?? options.filter((option) => safeMountOption.test(option)),
      };
    }
    const real = (path: string) => this.#files.realPath(path).catch(() => path);
    const path = await real(resolvePath(this.#folder, source));
    const { mounts, readonlymounts } = this.#allowed;
    const writable = isInside(await Promise.all(mounts.map(real)), path);
    if (
      !writable &&
      !isInside([this.#folder, ...(await Promise.all(readonlymounts.map(real)))], path)
    ) {
      refuse(`the host's ${path}`, 'mounts');
    }
    // The mount uses bind, not rbind, because "ro" would not apply to the mounts below it.
    const mode = writable && !options.includes('ro') ? 'rw' : 'ro';
    return { destination, type: 'bind', source: path, options: ['bind', mode, 'nosuid', 'nodev'] };
  }

  /**
   * Major and minor numbers are read from the host, because a bundle could give the path of one
   * device with the numbers of another.
   */
  async devices({ linux }: Spec) {
    const devices = await Promise.all(
      linux.devices.map(async ({ path }) => {
        const device = this.#allowed.devices.includes(path)
          ? (await this.#files.status(await this.#files.realPath(path)))?.device
          : undefined;
        return device
          ? { path, ...device, fileMode: 0o666 }
          : refuse(`the device ${path}`, 'devices');
      }),
    );
    for (const { allow, type, major, minor } of linux.resources?.devices ?? []) {
      if (
        allow &&
        !devices.some(
          (device) => device.type === type && device.major === major && device.minor === minor,
        )
      ) {
        refuse(`access to the devices ${type ?? 'a'} ${major ?? '*'}:${minor ?? '*'}`, 'devices');
      }
    }
    return devices;
  }

  namespaces({ linux }: Spec): Spec['linux']['namespaces'] {
    const sharable: readonly string[] = this.#allowed.namespaces;
    const unshared = linux.namespaces.filter(({ path }) => !path).map(({ type }) => type);
    const joined = linux.namespaces.filter(({ path }) => path).map(({ type }) => type);
    for (const type of [
      ...['mount', 'pid', 'network', 'ipc', 'uts'].filter((type) => !unshared.includes(type)),
      ...joined,
    ]) {
      if (!sharable.includes(type)) {
        refuse(`a shared ${type} namespace`, 'namespaces');
      }
    }
    return linux.namespaces.map(({ type, path }) => ({ type, path }));
  }

  /** Returns all five sets, because the runtime keeps every capability if no set is given. */
  capabilities({ process }: Spec): Record<string, string[]> {
    const permitted = [...defaultCapabilities, ...this.#allowed.capabilities];
    const sets = ['bounding', 'effective', 'inheritable', 'permitted', 'ambient'].map((set) => {
      const names = [(process.capabilities as Record<string, unknown> | undefined)?.[set] ?? []]
        .flat()
        .map(String);
      const added = names.find((name) => !permitted.includes(name));
      return [set, added === undefined ? names : refuse(added, 'capabilities')];
    });
    return Object.fromEntries(sets);
  }
}

/**
 * Throws if the bundle asks for access to the host. The error names the setting that would allow
 * it.
 */
export async function confine(
  spec: Spec,
  folder: string,
  allowed: AllowList,
  files: Files,
): Promise<Spec> {
  const confinement = new Confinement(files, folder, allowed);
  const { process, linux, hooks } = spec;
  const { memory, cpu, pids } = linux.resources ?? {};
  if (
    !allowed.hooks &&
    Object.values(hooks ?? {})
      .flat()
      .some(Boolean)
  ) {
    refuse('hooks', 'hooks');
  }
  // Through /proc a working folder can lie outside the container.
  if (isInside(['/proc'], resolvePath('/', process.cwd))) {
    refuse(`the working folder ${process.cwd}`);
  }
  const devices = await confinement.devices(spec);
  const rules = devices.map(({ type, major, minor }) => ({
    allow: true,
    type,
    major,
    minor,
    access: 'rw',
  }));
  const confined = {
    ociVersion: spec.ociVersion,
    hostname: spec.hostname,
    root: { path: spec.root.path, readonly: spec.root.readonly },
    hooks: allowed.hooks ? hooks : undefined,
    process: {
      args: process.args,
      env: process.env,
      cwd: process.cwd,
      user: {
        uid: process.user?.uid ?? 0,
        gid: process.user?.gid ?? 0,
        additionalGids: process.user?.additionalGids,
      },
      rlimits: process.rlimits,
      capabilities: confinement.capabilities(spec),
      noNewPrivileges: true,
    },
    mounts: await Promise.all(spec.mounts.map((mount) => confinement.mount(mount))),
    linux: {
      namespaces: confinement.namespaces(spec),
      devices,
      maskedPaths: [...new Set([...defaultMaskedPaths, ...linux.maskedPaths])],
      readonlyPaths: [...new Set([...defaultReadOnlyPaths, ...linux.readonlyPaths])],
      uidMappings: linux.uidMappings,
      gidMappings: linux.gidMappings,
      // The runtime itself allows only the sysctls of the container's own namespaces.
      sysctl: linux.sysctl,
      seccomp: linux.seccomp && {
        defaultAction: linux.seccomp.defaultAction,
        architectures: linux.seccomp.architectures,
        syscalls: linux.seccomp.syscalls,
      },
      resources: {
        devices: [{ allow: false, access: 'rwm' }, ...rules],
        memory: memory && { limit: memory.limit, swap: memory.swap },
        cpu: cpu && { shares: cpu.shares, quota: cpu.quota, period: cpu.period, cpus: cpu.cpus },
        pids: pids && { limit: pids.limit },
      },
    },
  };
  return confined;
}
