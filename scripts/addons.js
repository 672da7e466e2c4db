// Builds the addons inside an installed npm package, which has no prebuild that loads here.
// It has none of the development packages, and installs nothing.

import { debianPackages, demandDebianPackages } from './set-up.js';
import { run } from './shell.js';

demandDebianPackages(debianPackages.build);
run('cmake', [
  ...['-G', 'Ninja', '-B', 'build', '--log-level=WARNING'],
  ...['-DTHUNDERLET_QUICKJS=OFF', '-DTHUNDERLET_WERROR=OFF'],
]);
run('cmake', ['--build', 'build']);
