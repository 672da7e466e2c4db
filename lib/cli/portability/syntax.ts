// A walk over a syntax tree, and the names that its scopes declare.

import type { AnyNode, Pattern } from 'acorn';

function isNode(value: unknown): value is AnyNode {
  return typeof value === 'object' && value !== null && 'type' in value;
}

export function childrenOf(node: AnyNode): AnyNode[] {
  return Object.values(node).flat().filter(isNode);
}

/**
 * Visits every node in the order of the source. `ancestors` runs from the root to the parent. The
 * walk does not recurse, because generated code can nest deeper than QuickJS's stack allows.
 */
export function walk(root: AnyNode, visit: (node: AnyNode, ancestors: AnyNode[]) => void): void {
  const ancestors: AnyNode[] = [];
  const pending: [node: AnyNode, depth: number][] = [[root, 0]];
  for (let next = pending.pop(); next !== undefined; next = pending.pop()) {
    const [node, depth] = next;
    ancestors.length = depth;
    visit(node, ancestors);
    ancestors.push(node);
    for (const child of childrenOf(node).reverse()) {
      pending.push([child, depth + 1]);
    }
  }
}

function namesIn(pattern: Pattern | null | undefined): string[] {
  switch (pattern?.type) {
    case 'Identifier':
      return [pattern.name];
    case 'ObjectPattern':
      return pattern.properties.flatMap((part) => namesIn('value' in part ? part.value : part));
    case 'ArrayPattern':
      return pattern.elements.flatMap(namesIn);
    case 'AssignmentPattern':
      return namesIn(pattern.left);
    case 'RestElement':
      return namesIn(pattern.argument);
    default:
      return [];
  }
}

const functionScope = /^(Program|StaticBlock)$|Function/;
const blockScope = /^(Program|StaticBlock|(Block|Switch|For|ForIn|ForOf)Statement)$/;

/** The names that each scope of a module declares, by the node that opens the scope. */
export function declarationsIn(program: AnyNode): Map<AnyNode, Set<string>> {
  const scopes = new Map<AnyNode, Set<string>>();
  const declare = (scope: AnyNode, patterns: readonly (Pattern | null | undefined)[]) => {
    const names = scopes.get(scope) ?? new Set();
    scopes.set(scope, names);
    for (const name of patterns.flatMap(namesIn)) {
      names.add(name);
    }
  };
  walk(program, (node, ancestors) => {
    const nearest = (kind: RegExp) => ancestors.findLast(({ type }) => kind.test(type)) ?? program;
    if ('params' in node) {
      declare(node, node.params);
    }
    if (node.type === 'VariableDeclaration') {
      declare(
        nearest(node.kind === 'var' ? functionScope : blockScope),
        node.declarations.map(({ id }) => id),
      );
    } else if (node.type === 'FunctionDeclaration' || node.type === 'ClassDeclaration') {
      declare(nearest(blockScope), [node.id]);
    } else if (node.type === 'FunctionExpression' || node.type === 'ClassExpression') {
      declare(node, [node.id]);
    } else if (node.type === 'CatchClause') {
      declare(node, [node.param]);
    } else if (node.type === 'ImportDeclaration') {
      declare(
        program,
        node.specifiers.map(({ local }) => local),
      );
    }
  });
  return scopes;
}

/** Whether an identifier stands for a variable, and not for a property, a label or an export. */
export function isVariable(node: AnyNode, parent: AnyNode | undefined): boolean {
  switch (parent?.type) {
    case 'MemberExpression':
      return parent.computed || parent.object === node;
    case 'Property':
    case 'PropertyDefinition':
    case 'MethodDefinition':
      return parent.computed || parent.value === node;
    default:
      return !/Specifier$|^(Labeled|Break|Continue)Statement$|^ExportAll/.test(parent?.type ?? '');
  }
}

/** The `name` of `object.name` or `object['name']`. */
export function propertyNameOf(node: AnyNode): string | undefined {
  if (node.type !== 'MemberExpression') {
    return undefined;
  }
  return !node.computed && node.property.type === 'Identifier'
    ? node.property.name
    : textOf(node.property);
}

/** The value of a string literal. */
export function textOf(node: AnyNode | null | undefined): string | undefined {
  return node?.type === 'Literal' && typeof node.value === 'string' ? node.value : undefined;
}
