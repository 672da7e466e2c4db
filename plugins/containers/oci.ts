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

const stringList = optional(array(string()), []);
const optionalInteger = optional(integer());

const mountShape = {
  destination: string(),
  type: optional(string()),
  source: optional(string(), ''),
  options: stringList,
};

export const specShape = {
  ociVersion: optional(string(), '1.0.2'),
  hostname: optional(string()),
  root: object({ path: string(), readonly: optional(boolean(), false) }),
  process: object({
    args: stringList,
    env: stringList,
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
    maskedPaths: stringList,
    readonlyPaths: stringList,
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
          array(
            object({
              allow: boolean(),
              type: optional(string()),
              major: optionalInteger,
              minor: optionalInteger,
            }),
          ),
          [],
        ),
        memory: optional(object({ limit: optionalInteger, swap: optionalInteger })),
        cpu: optional(
          object({
            shares: optionalInteger,
            quota: optionalInteger,
            period: optionalInteger,
            cpus: optional(string()),
          }),
        ),
        pids: optional(object({ limit: optionalInteger })),
      }),
    ),
  }),
};

export type Spec = Fields<typeof specShape>;
export type Mount = Fields<typeof mountShape>;

export function isBind({ type, options }: Mount): boolean {
  return type === 'bind' || options.includes('bind') || options.includes('rbind');
}
