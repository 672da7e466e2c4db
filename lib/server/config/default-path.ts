import { host } from '../../../bindings/host.ts';
import { nameOf } from '../../base/paths.ts';

export const programName = nameOf(host.program);

/** If the executable is installed under one of these names, it reads /etc/NAME/config.json. */
export const serverNames = ['thunderlet', 'WPEFramework', 'Thunder'];
export const configPathOf = (name: string) => `/etc/${name}/config.json`;
export const defaultConfigPath = configPathOf(
  serverNames.includes(programName) ? programName : 'thunderlet',
);
