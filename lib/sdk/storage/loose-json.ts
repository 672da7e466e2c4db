// JSON with comments and trailing commas. It is slow, so it is loaded only for a file that needs it.

import { findNodeAtLocation, parse, parseTree, printParseErrorCode, visit } from 'jsonc-parser';
import type { Step } from '../../schema/schema.ts';
import { lineAt } from './decode.ts';

const options = { allowTrailingComma: true };
const maxNesting = 200;

export type StrictJsonResult =
  | { readonly json: string }
  | { readonly offset: number; readonly line: number; readonly cause: string };

/**
 * Names a character, by its code point unless it is printable ASCII. A word processor's quotes and
 * spaces would look like the right ones.
 */
function describe(source: string, offset: number): string {
  const code = source.codePointAt(offset) ?? 0;
  return code > 0x20 && code < 0x7f
    ? `"${source[offset]}"`
    : `U+${code.toString(16).toUpperCase().padStart(4, '0')}`;
}

/** Converts the source to strict JSON, or finds its first syntax error. */
export function toStrictJson(source: string): StrictJsonResult {
  const kept: string[] = [];
  let position = 0;
  let comma: number | undefined;
  let depth = 0;
  const cut = (offset: number, length: number) => {
    kept.push(source.slice(position, offset));
    position = offset + length;
  };
  const fail = (offset: number, cause: string): never => {
    throw { offset, line: lineAt(source, offset), cause };
  };
  const value = () => {
    comma = undefined;
  };
  const open = (offset: number) => {
    value();
    if (++depth > maxNesting) {
      fail(offset, `nested more than ${maxNesting} deep`);
    }
  };
  const close = () => {
    depth -= 1;
    if (comma !== undefined) {
      kept[comma] = '';
    }
    value();
  };
  try {
    visit(
      source,
      {
        onComment: cut,
        onObjectBegin: open,
        onArrayBegin: open,
        onObjectEnd: close,
        onArrayEnd: close,
        onLiteralValue: value,
        onSeparator(separator, offset, length) {
          if (separator === ',') {
            cut(offset, length);
            comma = kept.push(',') - 1;
          }
        },
        onError(code, offset) {
          const words = printParseErrorCode(code).replace(/\B[A-Z]/g, ' $&');
          // No more than a character is quoted, as it may be a secret that lacks its quotes.
          const found = words === 'Invalid Symbol' ? `, at ${describe(source, offset)}` : '';
          fail(offset, words.toLowerCase() + found);
        },
      },
      options,
    );
  } catch (fault) {
    if (fault instanceof Error) {
      throw fault;
    }
    return fault as StrictJsonResult;
  }
  return { json: kept.join('') + source.slice(position) };
}

/**
 * The source up to its first error. Nesting that would overflow the parser's stack is an error too.
 */
function beforeFault(source: string): string {
  const strict = toStrictJson(source);
  return 'offset' in strict ? source.slice(0, strict.offset) : source;
}

/**
 * Parses the source up to its first error. Objects and arrays that are open there may lack members.
 */
export function salvage(source: string): unknown {
  return parse(beforeFault(source), [], options);
}

/** The line of the value at `path`, or of the nearest one around it. */
export function lineOf(source: string, path: readonly Step[]): number {
  const root = parseTree(beforeFault(source), [], options);
  for (let length = path.length; root && length >= 0; length--) {
    const node = findNodeAtLocation(root, path.slice(0, length));
    if (node) {
      return lineAt(source, node.offset);
    }
  }
  return 1;
}
