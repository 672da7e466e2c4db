/** The classes that the targets for an idle server are set with. */
export const allButAvs = [
  'AudioInput',
  'Containers',
  'Dictionary',
  'FirmwareControl',
  'PackageManager',
  'Provisioning',
  'SecurityAgent',
];
