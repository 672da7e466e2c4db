// The globals that code from npm often expects, and that a box does not have.

import type { AnyNode } from 'acorn';
import { propertyNameOf } from './syntax.ts';

export const nodeGlobals = [
  'Buffer',
  '__dirname',
  '__filename',
  'clearImmediate',
  'global',
  'process',
  'require',
  'setImmediate',
];

/** Neither host has these. */
export const browserGlobals = ['XMLHttpRequest', 'document', 'localStorage', 'location', 'window'];

/** Standards that Node.js has too. */
const standardGlobals = [
  'Blob',
  'BroadcastChannel',
  'CompressionStream',
  'DecompressionStream',
  'File',
  'FormData',
  'Intl',
  'MessageChannel',
  'ReadableStream',
  'TextDecoderStream',
  'TextEncoderStream',
  'TransformStream',
  'WebAssembly',
  'WritableStream',
];

const missingGlobals = new Set([...nodeGlobals, ...browserGlobals, ...standardGlobals]);

/** The missing global that `Buffer` or `globalThis.Buffer` names, unless a local name hides it. */
export function missingGlobalOf(node: AnyNode): string | undefined {
  let name: string | undefined;
  if (node.type === 'Identifier') {
    // esbuild renames each `require` that it cannot bundle.
    name = node.name === '__require' ? 'require' : node.name;
  } else if (node.type === 'MemberExpression' && node.object.type === 'Identifier') {
    name = ['globalThis', 'self'].includes(node.object.name) ? propertyNameOf(node) : undefined;
  }
  return name !== undefined && missingGlobals.has(name) ? name : undefined;
}
