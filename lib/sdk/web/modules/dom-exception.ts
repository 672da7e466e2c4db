// Web IDL's DOMException.

import { cloneMethod, defineInterface, isObject } from '../web-idl.ts';

/** The legacy codes, which count from 1: each one's constant, and the name that has that code. */
const legacyCodes: readonly (readonly [constant: string, name?: string])[] = [
  ['INDEX_SIZE_ERR', 'IndexSizeError'],
  ['DOMSTRING_SIZE_ERR'],
  ['HIERARCHY_REQUEST_ERR', 'HierarchyRequestError'],
  ['WRONG_DOCUMENT_ERR', 'WrongDocumentError'],
  ['INVALID_CHARACTER_ERR', 'InvalidCharacterError'],
  ['NO_DATA_ALLOWED_ERR'],
  ['NO_MODIFICATION_ALLOWED_ERR', 'NoModificationAllowedError'],
  ['NOT_FOUND_ERR', 'NotFoundError'],
  ['NOT_SUPPORTED_ERR', 'NotSupportedError'],
  ['INUSE_ATTRIBUTE_ERR', 'InUseAttributeError'],
  ['INVALID_STATE_ERR', 'InvalidStateError'],
  ['SYNTAX_ERR', 'SyntaxError'],
  ['INVALID_MODIFICATION_ERR', 'InvalidModificationError'],
  ['NAMESPACE_ERR', 'NamespaceError'],
  ['INVALID_ACCESS_ERR', 'InvalidAccessError'],
  ['VALIDATION_ERR'],
  ['TYPE_MISMATCH_ERR', 'TypeMismatchError'],
  ['SECURITY_ERR', 'SecurityError'],
  ['NETWORK_ERR', 'NetworkError'],
  ['ABORT_ERR', 'AbortError'],
  ['URL_MISMATCH_ERR', 'URLMismatchError'],
  ['QUOTA_EXCEEDED_ERR', 'QuotaExceededError'],
  ['TIMEOUT_ERR', 'TimeoutError'],
  ['INVALID_NODE_TYPE_ERR', 'InvalidNodeTypeError'],
  ['DATA_CLONE_ERR', 'DataCloneError'],
];

export class DOMException extends Error {
  readonly #message: string;
  readonly #name: string;

  /** As on Node.js, the name can also come in an object, together with a cause. */
  constructor(message = '', name: string | { name?: string; cause?: unknown } = 'Error') {
    super(undefined, isObject(name) ? name : undefined);
    this.#message = `${message}`;
    this.#name = `${isObject(name) ? (name.name ?? 'Error') : name}`;
  }

  override get name(): string {
    return this.#name;
  }

  override get message(): string {
    return this.#message;
  }

  get code(): number {
    const own = this.#name;
    return legacyCodes.findIndex(([, name]) => name === own) + 1;
  }

  [cloneMethod](): DOMException {
    return Object.assign(new DOMException(this.#message, this.#name), { stack: this.stack });
  }
}

defineInterface(
  DOMException,
  'DOMException',
  Object.fromEntries(legacyCodes.map(([constant], index) => [constant, index + 1])),
);
