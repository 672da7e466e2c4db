// The rare tasks whose libraries would otherwise stay in the plugin's memory.

import { text } from '../../bindings/text.ts';
import { isLoopback } from '../../lib/sdk/downloads/location.ts';

const tasks = {
  async post(url: string, form: string, locale: string, seconds: number, cafile: string) {
    const { withResponse } = await import('../../lib/sdk/downloads/http.ts');
    const { transfer } = await import('../../bindings/transfer.ts');
    const isDirect = isLoopback(/\/\/(\[.*?\]|[^:/]*)/.exec(url)?.[1] ?? '');
    const ask = {
      url,
      body: form,
      headers: [`Accept-Language: ${locale}`],
      timeoutMs: seconds * 1000,
      isDirect,
    };
    return withResponse(ask, { cafile, stalltime: seconds }, ({ request }) =>
      text.decode(transfer.receiveAll(request, 64 * 1024)),
    );
  },

  /** From the database of Amazon's SDK, with which Thunder linked the box. */
  async importToken(path: string) {
    const database = await (await import('../../bindings/sqlite.ts')).openDatabase(path);
    const rows = await database.run([['SELECT refreshToken FROM refreshToken']]);
    return rows[0]?.[0] ?? '';
  },
};

export type Task = {
  [Name in keyof typeof tasks]: [Name, ...Parameters<(typeof tasks)[Name]>];
}[keyof typeof tasks];

export default ([name, ...parameters]: Task) =>
  (tasks[name] as (...given: unknown[]) => Promise<string>)(...parameters);
