import type { Closable, Resource } from './core.ts';
import { host } from './host.ts';

/** The SQL, and then the values of its parameters. */
export type Statement = readonly [sql: string, ...values: string[]];

const native = host.loadOwnAddon('sqlite') as {
  open(path: string): Promise<Resource>;
  run(database: Resource, statements: readonly Statement[]): Promise<string[][]>;
  close(database: Resource): void;
};

/** Every value is text. If the file is damaged, calls fail with the `code` EILSEQ. */
export interface Database extends Closable {
  /**
   * Runs the statements in one transaction, which is on disk when the promise resolves. Returns the
   * rows of the last statement.
   */
  run(statements: readonly Statement[]): Promise<string[][]>;
}

export async function openDatabase(path: string): Promise<Database> {
  const database = await native.open(path);
  return {
    run: async (statements) => native.run(database, statements),
    close: () => native.close(database),
  };
}
