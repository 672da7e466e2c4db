// Gives libcurl's failures the `code` that the same failure has on Node.js.

import type { Diagnosis } from '../../../../bindings/transfer.ts';
import { errorCode, errorMessage, errorWithCode } from '../../../base/errors.ts';
import { bodyTooLarge } from './limits.ts';

const operationTimedOut = 28;
const peerFailedVerification = 60;

const codesByCurlCode: Readonly<Record<number, string>> = {
  5: 'ENOTFOUND',
  6: 'ENOTFOUND',
  18: 'UND_ERR_SOCKET',
  [operationTimedOut]: 'UND_ERR_CONNECT_TIMEOUT',
  35: 'ERR_SSL_HANDSHAKE_FAILURE',
  52: 'UND_ERR_SOCKET',
  61: 'Z_DATA_ERROR',
};

const codesByCertificateError: Readonly<Record<number, string>> = {
  9: 'CERT_NOT_YET_VALID',
  10: 'CERT_HAS_EXPIRED',
  18: 'DEPTH_ZERO_SELF_SIGNED_CERT',
  19: 'SELF_SIGNED_CERT_IN_CHAIN',
  20: 'UNABLE_TO_GET_ISSUER_CERT_LOCALLY',
  21: 'UNABLE_TO_VERIFY_LEAF_SIGNATURE',
};

function codeOf(error: unknown, diagnosis: Diagnosis, hasHead: boolean): string {
  const { curlCode, certificateError, systemError } = diagnosis;
  if (curlCode === peerFailedVerification) {
    // libcurl checks the host name itself, and only its message tells that failure apart.
    return /subject name/.test(errorMessage(error))
      ? 'ERR_TLS_CERT_ALTNAME_INVALID'
      : (codesByCertificateError[certificateError] ?? 'CERT_UNTRUSTED');
  }
  if (errorCode(error) === 'timeout' && curlCode !== operationTimedOut) {
    return hasHead ? 'UND_ERR_BODY_TIMEOUT' : 'UND_ERR_HEADERS_TIMEOUT';
  }
  return codesByCurlCode[curlCode] ?? systemError ?? 'EPROTO';
}

export function explainFailure(error: unknown, diagnosis: Diagnosis, hasHead: boolean): Error {
  return errorCode(error) === 'EFBIG'
    ? bodyTooLarge('response')
    : errorWithCode(codeOf(error, diagnosis, hasHead), errorMessage(error));
}
