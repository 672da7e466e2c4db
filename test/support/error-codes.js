// The error codes that the tests expect. The numbers are written out here, and are not imported
// from the product, so that a test fails when the product changes one.

/**
 * Makes a table throw when an unknown name is read. A misspelt name would otherwise give
 * `undefined`, and `t.match(reply, { code: undefined })` passes for a reply that has no code.
 * @template {Record<string, number>} Table
 * @param {Table} table
 * @returns {Readonly<Table>}
 */
function strict(table) {
  return new Proxy(Object.freeze(table), {
    get(target, name) {
      if (typeof name === 'string' && !Object.hasOwn(target, name)) {
        throw new ReferenceError(`${name} is not in this table of test/support/error-codes.js`);
      }
      return Reflect.get(target, name);
    },
  });
}

/** The JSON-RPC codes of the default dialect. The names, and their spelling, are Thunder's. */
export const codes = strict({
  // This name is from the JSON-RPC specification. Thunder's ERROR_PARSE_FAILURE is another error.
  PARSE_ERROR: -32700,
  ERROR_GENERAL: -31001,
  ERROR_UNAVAILABLE: -31002,
  ERROR_ILLEGAL_STATE: -31005,
  ERROR_OPENING_FAILED: -31006,
  ERROR_TIMEDOUT: -32000,
  ERROR_INPROGRESS: -31012,
  ERROR_INCORRECT_HASH: -31014,
  ERROR_INCORRECT_URL: -31015,
  ERROR_INVALID_INPUT_LENGTH: -31016,
  ERROR_DESTRUCTION_FAILED: -31018,
  ERROR_UNKNOWN_KEY: -31022,
  ERROR_PRIVILIGED_REQUEST: -32604,
  ERROR_DUPLICATE_KEY: -31029,
  ERROR_BAD_REQUEST: -31030,
  ERROR_PENDING_CONDITIONS: -31031,
  ERROR_INVALID_SIGNATURE: -31038,
  ERROR_WRITE_ERROR: -31040,
  ERROR_UNAUTHENTICATED: -31042,
  ERROR_NOT_EXIST: -31043,
  ERROR_NOT_SUPPORTED: -31044,
  ERROR_INVALID_RANGE: -31045,
  ERROR_INPROC: -31047,
  ERROR_FAILED_REGISTERED: -31048,
  ERROR_FAILED_UNREGISTERED: -31049,
  ERROR_PARSE_FAILURE: -31050,
  ERROR_INVALID_ENVELOPPE: -32600,
  ERROR_UNKNOWN_METHOD: -32601,
  ERROR_INVALID_PARAMETER: -32602,
  ERROR_INTERNAL_JSONRPC: -32603,
  ERROR_WRONG_PARAMS: -32001,
  ERROR_TOO_MANY_REQUESTS: -32002,
  ERROR_ALREADY_INSTALLED: -32003,
  ERROR_WRONG_HANDLE: -32007,
  ERROR_APP_LOCKED: -32009,
  ERROR_APP_UNINSTALLING: -32010,
});

/** The codes that the 4.4 dialect gives to the same errors. Some errors share a code there. */
export const codes44 = strict({
  ERROR_NONE: 0,
  ERROR_UNAVAILABLE: 2,
  ERROR_ILLEGAL_STATE: 5,
  ERROR_UNKNOWN_KEY: 22,
  ERROR_PRIVILIGED_REQUEST: -32604,
  ERROR_BAD_REQUEST: -32603,
  ERROR_PENDING_CONDITIONS: 31,
  ERROR_INVALID_SIGNATURE: -32602,
  ERROR_NOT_EXIST: -32603,
  ERROR_FAILED_REGISTERED: 22,
  ERROR_FAILED_UNREGISTERED: 22,
  ERROR_UNKNOWN_METHOD: -32601,
  ERROR_INVALID_PARAMETER: 54,
});

/** What `exists` returns, in both dialects, when its parameter is the bare name of a method. */
export const existsResults = strict({
  ERROR_NONE: 0,
  ERROR_UNKNOWN_KEY: 22,
});

/** The WebSocket close codes of RFC 6455, section 7.4. */
export const closeCodes = strict({
  NORMAL_CLOSURE: 1000,
  GOING_AWAY: 1001,
  PROTOCOL_ERROR: 1002,
  UNSUPPORTED_DATA: 1003,
  RESERVED: 1004,
  NO_STATUS_RECEIVED: 1005,
  ABNORMAL_CLOSURE: 1006,
  INVALID_PAYLOAD: 1007,
  MESSAGE_TOO_BIG: 1009,
  INTERNAL_ERROR: 1011,
  TLS_HANDSHAKE: 1015,
  // Libraries and applications may use the codes from 3000 to 4999.
  FIRST_REGISTERED: 3000,
  LAST_PRIVATE: 4999,
});
