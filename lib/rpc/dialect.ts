import { type ErrorName, errorNumbers, type RpcError } from '../errors.ts';

const reservedCodes: Partial<Record<ErrorName, number>> = {
  ERROR_INVALID_ENVELOPPE: -32600,
  ERROR_UNKNOWN_METHOD: -32601,
  ERROR_INVALID_PARAMETER: -32602,
  ERROR_INTERNAL_JSONRPC: -32603,
  ERROR_PRIVILIGED_REQUEST: -32604,
  ERROR_TIMEDOUT: -32000,
};

/** The `error` of a reply. */
export function wireError({ name, message }: RpcError): { code: number; message: string } {
  return {
    code: reservedCodes[name] ?? -31000 - errorNumbers[name],
    message: `${name}: ${message}`,
  };
}
