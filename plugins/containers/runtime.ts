import type { Files } from 'thunderlet';
import { environmentVariable } from 'thunderlet/system';

/** The configured runtime, or else one that is installed and works here. */
export async function chooseRuntime(files: Files, configured: string | undefined): Promise<string> {
  if (configured) {
    return configured;
  }
  // crun is lighter than runc, but refuses to run on a machine that has both cgroup v1 and v2.
  const names = (await files.exists('/sys/fs/cgroup/unified'))
    ? ['runc', 'crun']
    : ['crun', 'runc'];
  const folders = `${environmentVariable('PATH') ?? ''}:/usr/sbin:/usr/bin`
    .split(':')
    .filter((folder) => folder.startsWith('/'));
  for (const path of names.flatMap((name) => folders.map((folder) => `${folder}/${name}`))) {
    if (await files.exists(path)) {
      return path;
    }
  }
  throw new Error('neither runc nor crun is installed');
}
