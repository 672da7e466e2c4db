// What a downloaded bundle may have. Its configuration is built anew from the parts known here: the
// runtime reads keys in any case and knows more than we do, so nothing is passed through unseen.

import type { Files } from 'thunderlet';
import { resolveBelow, resolvePath } from 'thunderlet/storage';
import { isBind, type Mount, type Spec } from './oci.ts';
import type { Allowed } from './settings.ts';

// The defaults of `runc spec`.
const usualCapabilities = ['CAP_AUDIT_WRITE', 'CAP_KILL', 'CAP_NET_BIND_SERVICE'];
const masked = [
  ...'acpi asound kcore keys latency_stats timer_list timer_stats sched_debug scsi'
    .split(' ')
    .map((name) => `/proc/${name}`),
  '/sys/firmware',
];
const readOnly = 'bus fs irq sys sysrq-trigger'.split(' ').map((name) => `/proc/${name}`);

/** File systems that are the container's own. The kernel's views go only where they are masked. */
const ownMounts = new Map<string, { readonly at?: string; readonly options?: string[] }>([
  ['tmpfs', {}],
  ['devpts', {}],
  ['mqueue', {}],
  ['proc', { at: '/proc', options: ['nosuid', 'noexec', 'nodev'] }],
  ['sysfs', { at: '/sys', options: ['nosuid', 'noexec', 'nodev', 'ro'] }],
  ['cgroup', { at: '/sys/fs/cgroup', options: ['nosuid', 'noexec', 'nodev', 'ro'] }],
]);
const plainOption =
  /^(r[ow]|nosuid|nodev|(no)?exec|(no|rel|strict)atime|newinstance|(size|mode|ptmxmode|[ug]id|nr_inodes)=\w+%?)$/;

function refuse(what: string, key?: string): never {
  throw new Error(
    `the bundle asks for ${what}${key ? `, which "allow.${key}" does not allow` : ''}`,
  );
}

function isIn(folders: readonly string[], path: string): boolean {
  return folders.some((folder) => folder === path || resolveBelow(folder, path) !== undefined);
}

class Confinement {
  readonly #files: Files;
  readonly #folder: string;
  readonly #allowed: Allowed;

  constructor(files: Files, folder: string, allowed: Allowed) {
    this.#files = files;
    this.#folder = folder;
    this.#allowed = allowed;
  }

  async mount(mount: Mount): Promise<Mount> {
    const { type = '', source, options } = mount;
    const destination = resolvePath('/', mount.destination);
    if (!isBind(mount)) {
      const own = ownMounts.get(type === 'cgroup2' ? 'cgroup' : type);
      if (own === undefined || (own.at ?? destination) !== destination || destination === '/') {
        refuse(`a mount of type "${type}" at ${destination}`);
      }
      return {
        destination,
        type,
        source: type,
        options: own.options ?? options.filter((option) => plainOption.test(option)),
      };
    }
    const real = (path: string) => this.#files.realPath(path).catch(() => path);
    const path = await real(resolvePath(this.#folder, source));
    const { mounts, readonlymounts } = this.#allowed;
    const writable = isIn(await Promise.all(mounts.map(real)), path);
    if (
      !writable &&
      !isIn([this.#folder, ...(await Promise.all(readonlymounts.map(real)))], path)
    ) {
      refuse(`the host's ${path}`, 'mounts');
    }
    // Not rbind: read-only would not reach the mounts below it.
    const mode = writable && !options.includes('ro') ? 'rw' : 'ro';
    return { destination, type: 'bind', source: path, options: ['bind', mode, 'nosuid', 'nodev'] };
  }

  /** The numbers are the host's: the bundle could name one device and number another. */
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
    const own = linux.namespaces.filter(({ path }) => !path).map(({ type }) => type);
    const joined = linux.namespaces.filter(({ path }) => path).map(({ type }) => type);
    for (const type of [
      ...['mount', 'pid', 'network', 'ipc', 'uts'].filter((type) => !own.includes(type)),
      ...joined,
    ]) {
      if (!sharable.includes(type)) {
        refuse(`a shared ${type} namespace`, 'namespaces');
      }
    }
    return linux.namespaces.map(({ type, path }) => ({ type, path }));
  }

  /** Each set is given, because the runtime keeps all capabilities if none is. */
  capabilities({ process }: Spec): Record<string, string[]> {
    const permitted = [...usualCapabilities, ...this.#allowed.capabilities];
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

/** Throws, naming the key that would allow it, for what would reach the host. */
export async function confine(
  spec: Spec,
  folder: string,
  allowed: Allowed,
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
  if (isIn(['/proc'], resolvePath('/', process.cwd))) {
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
      maskedPaths: [...new Set([...masked, ...linux.maskedPaths])],
      readonlyPaths: [...new Set([...readOnly, ...linux.readonlyPaths])],
      uidMappings: linux.uidMappings,
      gidMappings: linux.gidMappings,
      // The runtime allows only those of the container's own namespaces.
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
