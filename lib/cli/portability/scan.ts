// Finds what a JavaScript module uses that a box does not have.

import { type AnyNode, getLineInfo, parse } from 'acorn';
import { missingGlobalOf } from './globals.ts';
import { Guards } from './guards.ts';
import { declarationsIn, isVariable, propertyNameOf, textOf, walk } from './syntax.ts';

export interface Use {
  /** It completes "the box has no ...". For a global, it is the name. */
  readonly missing: string;
  readonly line: number;
  readonly column: number;
}

export interface Scan {
  readonly uses: readonly Use[];
  /** The specifiers of the files that the module imports by their paths. */
  readonly importedFiles: readonly string[];
}

/** Which argument of each method is the locale, which QuickJS ignores. */
const localeArguments = new Map([
  ['localeCompare', 1],
  ['toLocaleDateString', 0],
  ['toLocaleLowerCase', 0],
  ['toLocaleString', 0],
  ['toLocaleTimeString', 0],
  ['toLocaleUpperCase', 0],
]);

function methodWithLocale(node: AnyNode): string | undefined {
  if (node.type !== 'CallExpression') {
    return undefined;
  }
  const name = propertyNameOf(node.callee) ?? '';
  return node.arguments.length > (localeArguments.get(name) ?? Infinity) ? name : undefined;
}

function isSupplied(specifier: string): boolean {
  return /^thunderlet(\/|$)/.test(specifier) && specifier !== 'thunderlet/client';
}

/** Whether evaluating `node` within `parent` throws if the global is missing. */
function needsValue(node: AnyNode, parent: AnyNode | undefined): boolean {
  if (node.type === 'Identifier') {
    const isTypeof = parent?.type === 'UnaryExpression' && parent.operator === 'typeof';
    return !isTypeof && isVariable(node, parent);
  }
  // `globalThis.Buffer` is merely undefined, until something is done with it.
  return parent?.type === 'MemberExpression'
    ? parent.object === node && !parent.optional
    : parent !== undefined &&
        'callee' in parent &&
        parent.callee === node &&
        !('optional' in parent && parent.optional);
}

/** Throws a SyntaxError if the code is not a module. */
export function scan(code: string): Scan {
  const program = parse(code, { ecmaVersion: 'latest', sourceType: 'module' });
  const scopes = declarationsIn(program);
  const guards = new Guards(program);
  const found: [missing: string, node: AnyNode][] = [];
  const polyfilled = new Set<string>();
  const importedFiles: string[] = [];

  const visitGlobal = (name: string, node: AnyNode, ancestors: AnyNode[]) => {
    const parent = ancestors.at(-1);
    if (parent?.type === 'AssignmentExpression' && parent.left === node && 'object' in node) {
      polyfilled.add(name);
    }
    const variable = node.type === 'MemberExpression' ? node.object : node;
    const isLocal =
      variable.type === 'Identifier' &&
      variable.name !== '__require' &&
      ancestors.some((scope) => scopes.get(scope)?.has(variable.name));
    // A module has no `require` on either host, so an attempt to use it fails alike on both.
    const isAttempt = name === 'require' && ancestors.some(({ type }) => type === 'TryStatement');
    const isDeclaration = parent !== undefined && 'id' in parent && parent.id === node;
    if (
      !(isLocal || isAttempt || isDeclaration) &&
      needsValue(node, parent) &&
      !guards.covers(name, node, ancestors)
    ) {
      found.push([name, node]);
    }
  };

  walk(program, (node, ancestors) => {
    const name = missingGlobalOf(node);
    const specifier = 'source' in node ? textOf(node.source) : undefined;
    const method = methodWithLocale(node);
    if (name !== undefined) {
      visitGlobal(name, node, ancestors);
    } else if (specifier !== undefined && /^\.{0,2}\//.test(specifier)) {
      importedFiles.push(specifier);
    } else if (specifier !== undefined) {
      if (!isSupplied(specifier) && !guards.covers('process', node, ancestors)) {
        found.push([`module "${specifier}"`, node]);
      }
    } else if (method !== undefined && !guards.covers('Intl', node, ancestors)) {
      found.push([`locales for ${method}`, node]);
    }
  });

  const uses = found
    .filter(([missing]) => !polyfilled.has(missing))
    .map(([missing, node]) => {
      const { line, column } = getLineInfo(code, node.start);
      return { missing, line, column };
    });
  return { uses, importedFiles };
}
