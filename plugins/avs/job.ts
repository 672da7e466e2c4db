// These tasks are rare. They run as jobs, so that their libraries do not stay in the plugin's
// memory.

import { httpRequest } from 'thunderlet/downloads';
import { isLoopback, splitUrl } from 'thunderlet/net';

const tasks = {
  async post(url: string, form: string, locale: string, seconds: number, cafile: string) {
    const isDirect = isLoopback(splitUrl(url)?.host ?? '');
    const request = {
      url,
      body: form,
      headers: [`Accept-Language: ${locale}`],
      timeoutMs: seconds * 1000,
      isDirect,
    };
    return httpRequest(request, { cafile, stalltime: seconds }, (response) =>
      new TextDecoder().decode(response.bytes(64 * 1024)),
    );
  },

  /**
   * Reads the refresh token from the database of Amazon's SDK, which Thunder used to link the box.
   */
  async importToken(path: string) {
    const database = await (await import('../../bindings/sqlite.ts')).openDatabase(path);
    const rows = await database.run([['SELECT refreshToken FROM refreshToken']]);
    return rows[0]?.[0] ?? '';
  },
};

export type Task = {
  [Name in keyof typeof tasks]: [Name, ...Parameters<(typeof tasks)[Name]>];
}[keyof typeof tasks];

export const job = ([name, ...parameters]: Task) =>
  (tasks[name] as (...values: unknown[]) => Promise<string>)(...parameters);
