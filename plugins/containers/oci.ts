// The parts of an OCI config.json that we look at.

import {
  anything,
  array,
  boolean,
  type Fields,
  integer,
  object,
  optional,
  string,
} from 'thunderlet';

const strings = optional(array(string()), []);
const whole = optional(integer());

const mountShape = {
  destination: string(),
  type: optional(string()),
  source: optional(string(), ''),
  options: strings,
};

export const specShape = {
  ociVersion: optional(string(), '1.0.2'),
  hostname: optional(string()),
  root: object({ path: string(), readonly: optional(boolean(), false) }),
  process: object({
    args: strings,
    env: strings,
    cwd: optional(string(), '/'),
    terminal: optional(boolean()),
    user: optional(
      object({
        uid: optional(integer(), 0),
        gid: optional(integer(), 0),
        additionalGids: optional(array(integer())),
      }),
    ),
    capabilities: optional(object({})),
    rlimits: optional(anything()),
  }),
  mounts: optional(array(object(mountShape)), []),
  hooks: optional(object({})),
  linux: object({
    namespaces: optional(array(object({ type: string(), path: optional(string()) })), []),
    devices: optional(array(object({ path: string() })), []),
    maskedPaths: strings,
    readonlyPaths: strings,
    uidMappings: optional(anything()),
    gidMappings: optional(anything()),
    sysctl: optional(anything()),
    seccomp: optional(
      object({
        defaultAction: string(),
        architectures: optional(anything()),
        syscalls: optional(anything()),
      }),
    ),
    resources: optional(
      object({
        devices: optional(
          array(object({ allow: boolean(), type: optional(string()), major: whole, minor: whole })),
          [],
        ),
        memory: optional(object({ limit: whole, swap: whole })),
        cpu: optional(
          object({ shares: whole, quota: whole, period: whole, cpus: optional(string()) }),
        ),
        pids: optional(object({ limit: whole })),
      }),
    ),
  }),
};

export type Spec = Fields<typeof specShape>;
export type Mount = Fields<typeof mountShape>;

export function isBind({ type, options }: Mount): boolean {
  return type === 'bind' || options.includes('bind') || options.includes('rbind');
}
