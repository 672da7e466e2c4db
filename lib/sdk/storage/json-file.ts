import { files } from '../../../bindings/files.ts';
import { ValidationError } from '../../schema/schema.ts';
import { decodeText } from './decode.ts';

/** A fault in a file's content, as opposed to a failure to read it. */
export class ContentError extends Error {
  constructor(path: string, line: number, cause: string) {
    super(`${path}:${line}: ${cause}`);
  }
}

export async function parseJson(path: string, source: string): Promise<unknown> {
  try {
    return JSON.parse(source);
  } catch (error) {
    if (!(error instanceof SyntaxError)) {
      throw error;
    }
  }
  const tidied = (await import('./loose-json.ts')).tidy(source);
  if ('cause' in tidied) {
    throw new ContentError(
      path,
      tidied.line,
      source.trim() === '' ? 'the file is empty' : tidied.cause,
    );
  }
  return JSON.parse(tidied.json);
}

export interface JsonFile {
  readonly path: string;
  readonly value: unknown;
  /** Runs `read`, and turns a ValidationError into a ContentError with the line of the refused value. */
  check<Result>(read: (value: unknown) => Result): Promise<Result>;
}

export const largestJsonBytes = 1024 * 1024;

/** Reads a JSON file as people save it. `undefined` if there is none. */
export async function readJsonFile(path: string): Promise<JsonFile | undefined> {
  const bytes = await files.read(path, largestJsonBytes);
  if (bytes === undefined) {
    return undefined;
  }
  const { text, badLine } = decodeText(bytes);
  const value = await parseJson(path, text);
  // A legacy code page does no harm in a comment.
  if (badLine !== undefined && JSON.stringify(value).includes('\ufffd')) {
    throw new ContentError(path, badLine, 'the text is not UTF-8: save the file as UTF-8');
  }
  return {
    path,
    value,
    async check(read) {
      try {
        return read(value);
      } catch (error) {
        if (!(error instanceof ValidationError)) {
          throw error;
        }
        const { lineOf } = await import('./loose-json.ts');
        throw new ContentError(path, lineOf(text, error.path), error.describe(''));
      }
    },
  };
}
