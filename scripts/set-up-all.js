// Installs all that .ci/run needs, so that its steps can then run side by side.

import { quickJsSource } from './quickjs-source.js';
import { debianPackages, installDebianPackages, installNpmPackages } from './set-up.js';

const { build, test, check, sanitizers } = debianPackages;
installDebianPackages(
  [build, test, check, sanitizers, 'g++-arm-linux-gnueabihf', 'qemu-user-static'].flat(),
);
installNpmPackages();
quickJsSource();
