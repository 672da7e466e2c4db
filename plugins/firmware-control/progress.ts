import { errorCode, type Fields, integer, oneOf, optional, string } from 'thunderlet';

export const statusSchema = oneOf([
  'none',
  'upgradestarted',
  'downloadstarted',
  'downloadaborted',
  'downloadcompleted',
  'installinitiated',
  'installnotstarted',
  'installstarted',
  'installaborted',
  'upgradecompleted',
  'upgradecancelled',
]);

// The spelling is Thunder's.
export const errorSchema = oneOf([
  'none',
  'generic',
  'invalidparameters',
  'invalidstate',
  'operationotsupported',
  'incorrecthash',
  'unauthenticated',
  'unavailable',
  'timedout',
  'downloaddirectorynotexist',
  'resumenotsupported',
  'invalidrange',
  'noenoughspace',
  'unkown',
]);

export const progressShape = {
  status: statusSchema,
  error: errorSchema,
  progress: integer({ description: 'Bytes while downloading, and a percentage otherwise.' }),
  percentage: integer({ description: 'Of the current stage.' }),
  message: optional(string({ description: 'The cause of a failure.' })),
};

export type Progress = Fields<typeof progressShape>;
export type Status = Progress['status'];

const errors: Readonly<Record<string, Progress['error']>> = {
  unavailable: 'unavailable',
  unauthorised: 'incorrecthash',
  unverified: 'unauthenticated',
  timedout: 'timedout',
  forbidden: 'invalidparameters',
  nofolder: 'downloaddirectorynotexist',
  nospace: 'noenoughspace',
  toolarge: 'noenoughspace',
  ENOSPC: 'noenoughspace',
  EDQUOT: 'noenoughspace',
  EFBIG: 'noenoughspace',
  EBUSY: 'invalidstate',
};

export function errorOf(error: unknown): Progress['error'] {
  return errors[errorCode(error) ?? ''] ?? 'generic';
}
