// Reads acl.json, and interprets it as Thunder does.

import {
  array,
  isObject,
  type Log,
  object,
  oneOf,
  optional,
  type Schema,
  string,
  ValidationError,
} from 'thunderlet';
import type { JsonFile } from 'thunderlet/storage';
import type { Permit } from '../../lib/server/system-plugins.ts';
import {
  namePattern,
  originOf,
  originPattern,
  parseDesignator,
  readAt,
  readField,
  unknownNames,
} from '../../lib/server/system-plugins.ts';

const mode = optional(oneOf(['allowed', 'blocked']), 'blocked');
const ruleShape = { default: mode, methods: optional(array(string()), []) };

function entriesOf(value: unknown): [string, unknown][] {
  if (!isObject(value)) {
    throw new ValidationError('must be an object');
  }
  return Object.entries(value);
}

type Rule = (names: readonly string[]) => boolean;

/** `methods` lists the exceptions to the default. */
const ruleSchema: Schema<Rule> = {
  json: {},
  read(value) {
    const rule = object(ruleShape).read(value);
    // A misspelt "methods" would silently allow what it was meant to block.
    const [unknownName] = unknownNames(ruleShape, value);
    if (unknownName !== undefined && rule.default === 'allowed' && rule.methods.length === 0) {
      throw new ValidationError('is neither "default" nor "methods"', [unknownName]);
    }
    const isAllowList = rule.default === 'blocked';
    // A blocked method is blocked in every spelling: "Set", " set", "Dictionary.1.set".
    const normalise = (name: string) =>
      isAllowList ? name : parseDesignator(name.trim().toLowerCase()).method;
    const patterns = rule.methods.map(normalise).map(namePattern);
    return (names) =>
      names.some((name) => patterns.some((pattern) => pattern.test(normalise(name)))) ===
      isAllowList;
  },
};

/** Thunder sorts the patterns after turning them into regular expressions. */
function sortKey(pattern: string): string {
  return pattern.replaceAll('*', '[').replaceAll('.', '\\.');
}

const roleSchema: Schema<Permit> = {
  json: {},
  read(value) {
    const rules = entriesOf(value)
      .filter(([pattern]) => pattern !== 'default')
      .sort(([left], [right]) => (sortKey(left) < sortKey(right) ? -1 : 1))
      .map(([pattern, rule]) => [namePattern(pattern), readAt(pattern, ruleSchema, rule)] as const);
    const allowsByDefault =
      readField('default', mode, (value as Record<string, unknown>).default) === 'allowed';
    return (callsign, names) =>
      rules.find(([pattern]) => pattern.test(callsign))?.[1](names) ?? allowsByDefault;
  },
};

const rolesSchema: Schema<Map<string, Permit>> = {
  json: {},
  read: (value) =>
    new Map(entriesOf(value).map(([name, role]) => [name, readAt(name, roleSchema, role)])),
};

const aclSchema = object({
  assign: array(object({ url: string(), role: string() })),
  roles: rolesSchema,
});

/** Returns the permissions of the page at a URL. */
export type Acl = (url: string) => Permit;

export const denyAll: Permit = () => false;

/** Throws if the ACL is invalid. The error names the file and the line. */
export async function readAcl(file: JsonFile, log: Log): Promise<Acl> {
  const { assign, roles } = await file.check(aclSchema.read);
  const assignments = assign.map(({ url, role }) => {
    if (!roles.has(role)) {
      log.warning(`${file.path}: the role "${role}" is not defined, so it may do nothing`);
    }
    return [originPattern(url), roles.get(role) ?? denyAll] as const;
  });
  return (url) => assignments.find(([pattern]) => pattern.test(originOf(url)))?.[1] ?? denyAll;
}
