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
  const strict = (await import('./loose-json.ts')).toStrictJson(source);
  if ('cause' in strict) {
    throw new ContentError(
      path,
      strict.line,
      source.trim() === '' ? 'the file is empty' : strict.cause,
    );
  }
  return JSON.parse(strict.json);
}

/** A file that `readJsonFile` has parsed. */
export interface JsonFile {
  /** The path that was read. */
  readonly path: string;
  /** The parsed content, which has not been validated. */
  readonly value: unknown;
  /** Runs `read`, and turns a ValidationError into a ContentError with the line of the refused value. */
  check<Result>(read: (value: unknown) => Result): Promise<Result>;
}

export const maxJsonBytes = 1024 * 1024;

/**
 * Reads a JSON file of up to 1 MiB, or gives undefined if there is none. Comments, trailing commas,
 * UTF-16 and UTF-32 are accepted. Throws a ContentError if the content cannot be parsed.
 */
export async function readJsonFile(path: string): Promise<JsonFile | undefined> {
  const bytes = await files.read(path, maxJsonBytes);
  if (bytes === undefined) {
    return undefined;
  }
  const { text, badLine } = decodeText(bytes);
  const value = await parseJson(path, text);
  // Bytes that are not UTF-8 are an error only in the data. In a comment they do no harm.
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
