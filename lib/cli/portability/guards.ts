// Tells whether code has tested for a global before it uses it. Which way the test goes is not
// examined: code that asks `typeof Buffer` is taken to act on the answer.

import type { AnyNode } from 'acorn';
import { missingGlobalOf, nodeGlobals } from './globals.ts';
import { isVariable, walk } from './syntax.ts';

/** The globals that a node tests for, as `typeof Buffer` or by reading `globalThis.Buffer`. */
function testedBy(node: AnyNode): string[] {
  const isTypeof = node.type === 'UnaryExpression' && node.operator === 'typeof';
  const tested = isTypeof ? node.argument : node.type === 'MemberExpression' && node;
  const name = tested && missingGlobalOf(tested);
  // A test for `process` is the usual way to ask whether this is Node.js.
  return name === 'process' ? nodeGlobals : name ? [name] : [];
}

function leaves(statement: AnyNode | null | undefined): boolean {
  return statement?.type === 'BlockStatement'
    ? leaves(statement.body.at(-1))
    : /^(Return|Throw|Break|Continue)Statement$/.test(statement?.type ?? '');
}

/** The conditions within `parent` that decide whether its `child` runs. */
function conditionsOf(parent: AnyNode, child: AnyNode): AnyNode[] {
  switch (parent.type) {
    case 'IfStatement':
    case 'ConditionalExpression':
      return child === parent.test ? [] : [parent.test];
    case 'LogicalExpression':
      return child === parent.left ? [] : [parent.left];
    case 'BlockStatement':
    case 'Program':
      return parent.body.flatMap((earlier) =>
        earlier.end <= child.start && earlier.type === 'IfStatement' && leaves(earlier.consequent)
          ? [earlier.test]
          : [],
      );
    default:
      return [];
  }
}

/** The name and expression of `const name = ...`, or of a function that is a single `return`. */
function definitionIn(node: AnyNode): [name: string, value: AnyNode] | undefined {
  const isDefinition = node.type === 'VariableDeclarator' || node.type === 'FunctionDeclaration';
  if (!isDefinition || node.id?.type !== 'Identifier') {
    return undefined;
  }
  let value: AnyNode | null | undefined = node.type === 'VariableDeclarator' ? node.init : node;
  if (value && 'params' in value) {
    value = value.body;
  }
  if (value?.type === 'BlockStatement') {
    const [first] = value.body;
    value = first?.type === 'ReturnStatement' ? first.argument : undefined;
  }
  const isCondition = value && /^(Binary|Logical|Unary|Conditional)Expression$/.test(value.type);
  return value && isCondition ? [node.id.name, value] : undefined;
}

export class Guards {
  /** What each variable like `hasBuffer`, or function like `isNode`, stands for a test of. */
  readonly #flags = new Map<string, string[]>();

  constructor(program: AnyNode) {
    walk(program, (node) => {
      const [name, value] = definitionIn(node) ?? [];
      const tested = value ? this.#testedIn(value) : [];
      if (name !== undefined && tested.length > 0) {
        this.#flags.set(name, tested);
      }
    });
  }

  /** Whether `node` runs only after a test for the global `name`. */
  covers(name: string, node: AnyNode, ancestors: readonly AnyNode[]): boolean {
    return ancestors.some((parent, depth) =>
      conditionsOf(parent, ancestors[depth + 1] ?? node).some((condition) =>
        this.#testedIn(condition).includes(name),
      ),
    );
  }

  #testedIn(expression: AnyNode): string[] {
    const names = new Set<string>();
    walk(expression, (node, ancestors) => {
      const isFlag = node.type === 'Identifier' && isVariable(node, ancestors.at(-1));
      for (const name of isFlag ? (this.#flags.get(node.name) ?? []) : testedBy(node)) {
        names.add(name);
      }
    });
    return [...names];
  }
}
