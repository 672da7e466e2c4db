// Turns the arguments of a log call into one line, alike on both hosts.

import { traceOf } from '../../../base/errors.ts';

const maxDepth = 4;
const maxItems = 50;

function listOf<Item>(items: Iterable<Item>, count: number, show: (item: Item) => string): string {
  const shown: string[] = [];
  for (const item of items) {
    if (shown.length === maxItems) {
      shown.push(`... ${count - maxItems} more`);
      break;
    }
    shown.push(show(item));
  }
  return shown.join(', ');
}

/** A getter is not run: logging must not change anything. */
function inspectMembers(value: object, show: (part: unknown) => string): string {
  const names = Object.keys(value);
  const members = listOf(names, names.length, (name) => {
    const member = Object.getOwnPropertyDescriptor(value, name);
    const label = /^[a-z_$][\w$]*$/i.test(name) ? name : JSON.stringify(name);
    return `${label}: ${member?.get ? '[getter]' : show(member?.value)}`;
  });
  return members === '' ? '{}' : `{ ${members} }`;
}

function inspectObject(value: object, parents: readonly object[]): string {
  const show = (part: unknown) => inspect(part, [...parents, value]);
  // The tag comes first, because bundling may change a class's name.
  const kind =
    Reflect.get(value, Symbol.toStringTag) ??
    Object.getPrototypeOf(value)?.constructor?.name ??
    'Object';
  if (value instanceof Error) {
    const cause = value.cause === undefined ? '' : `; cause: ${show(value.cause)}`;
    return (parents.length === 0 ? traceOf(value) : String(value)) + cause;
  }
  if (value instanceof Date || kind === 'URL') {
    return String((value as Date).toJSON());
  }
  if (value instanceof RegExp) {
    return String(value);
  }
  if (Array.isArray(value)) {
    return `[${listOf(value, value.length, show)}]`;
  }
  if (value instanceof Map || kind === 'Headers' || kind === 'URLSearchParams') {
    const entries = [...(value as Map<unknown, unknown>)];
    return `${kind} { ${listOf(entries, entries.length, (entry) => entry.map(show).join(' => '))} }`;
  }
  if (kind === 'Request' || kind === 'Response') {
    const { method, status, url } = value as Record<string, unknown>;
    return `${kind} ${inspectMembers(method ? { method, url } : { status, url }, show)}`;
  }
  if (value instanceof Set) {
    return `Set { ${listOf(value, value.size, show)} }`;
  }
  if (ArrayBuffer.isView(value) && 'length' in value) {
    const numbers = value as Uint8Array;
    return `${kind} [${listOf(numbers, numbers.length, String)}]`;
  }
  return (kind === 'Object' ? '' : `${kind} `) + inspectMembers(value, show);
}

function inspect(value: unknown, parents: readonly object[] = []): string {
  switch (typeof value) {
    case 'string':
      return JSON.stringify(value);
    case 'bigint':
      return `${value}n`;
    case 'function':
      return `[function ${value.name}]`;
    case 'object':
      if (value === null) {
        return 'null';
      }
      if (parents.includes(value)) {
        return '[circular]';
      }
      return parents.length > maxDepth ? '[...]' : inspectObject(value, parents);
    default:
      return String(value);
  }
}

function plain(value: unknown): string {
  return typeof value === 'string' ? value : inspect(value);
}

const placeholders: Readonly<Record<string, (value: unknown) => string>> = {
  '%s': plain,
  '%d': (value) => String(Number.parseFloat(plain(value))),
  '%i': (value) => String(Number.parseInt(plain(value), 10)),
  '%f': (value) => String(Number.parseFloat(plain(value))),
  '%o': inspect,
  '%O': inspect,
  '%j': inspect,
  '%c': () => '',
};

/** Text stays as it is, and anything else is shown much as it would be written in code. */
export function formatValues(values: readonly unknown[]): string {
  return values.map(plain).join(' ');
}

/** As `formatValues`, with the Console Standard's placeholders in the first argument. */
export function formatWithPlaceholders([first, ...rest]: readonly unknown[]): string {
  if (typeof first !== 'string' || rest.length === 0) {
    return formatValues([first, ...rest]);
  }
  const filled = first.replace(/%[sdifoOjc%]/g, (mark) => {
    if (mark === '%%') {
      return '%';
    }
    return rest.length > 0 ? (placeholders[mark] ?? plain)(rest.shift()) : mark;
  });
  return formatValues([filled, ...rest]);
}
