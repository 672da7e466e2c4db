import { host } from '../../../bindings/host.ts';
import { nameOf } from '../../base/paths.ts';

export const programName = nameOf(host.program);

/** Installed under one of Thunder's names, it reads that one's configuration. */
export const serverNames = ['thunderlet', 'WPEFramework', 'Thunder'];
export const configPathOf = (name: string) => `/etc/${name}/config.json`;
export const defaultConfigPath = configPathOf(
  serverNames.includes(programName) ? programName : 'thunderlet',
);
