export const subsystemNames = [
  'Platform',
  'Security',
  'Network',
  'Identifier',
  'Graphics',
  'Internet',
  'Location',
  'Time',
  'Provisioning',
  'Decryption',
  'WebSource',
  'Streaming',
  'Bluetooth',
  'Cryptography',
  'Installation',
] as const;

/** A part of the box on which a plugin's `precondition` can wait. */
export type Subsystem = (typeof subsystemNames)[number];
