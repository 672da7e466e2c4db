/** The plugin classes that are active when an idle server is measured against its targets. */
export const allButAvs = [
  'AudioInput',
  'Containers',
  'Dictionary',
  'FirmwareControl',
  'PackageManager',
  'Provisioning',
  'SecurityAgent',
];
