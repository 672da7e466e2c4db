export interface Request {
  readonly method: string;
  /** The decoded names between the slashes of the path. */
  readonly path: readonly string[];
  /** The same names, as they were written. */
  readonly rawPath: readonly string[];
  readonly query: string;
  /** By lower-case name. Repeated headers are joined with commas. */
  readonly headers: ReadonlyMap<string, string>;
  readonly wantsWebSocket: boolean;
}

export const jsonHeader = 'Content-Type: application/json\r\n';
export const textHeaders =
  'Content-Type: text/plain; charset=utf-8\r\nX-Content-Type-Options: nosniff\r\n';

/** Thrown to answer with this status and message. */
export class HttpError extends Error {
  readonly status: number;

  constructor(status: number, message: string) {
    super(message);
    this.status = status;
  }
}

function decodeComponent(component: string): string {
  try {
    return component.includes('%') ? decodeURIComponent(component) : component;
  } catch {
    throw new HttpError(400, 'the URL has a broken % escape');
  }
}

export function parseRequest(
  method: string,
  target: string,
  headerList: readonly string[],
  wantsWebSocket: boolean,
): Request {
  const headers = new Map<string, string>();
  for (let index = 0; index < headerList.length; index += 2) {
    const name = headerList[index] as string;
    const earlier = headers.has(name) ? `${headers.get(name)}, ` : '';
    headers.set(name, earlier + headerList[index + 1]);
  }
  const mark = target.indexOf('?');
  const names = (mark < 0 ? target : target.slice(0, mark)).split('/');
  // A target in absolute form starts with its scheme, an empty name and the host.
  const path = names.slice(target.startsWith('/') ? 1 : 3).filter((name) => name !== '');
  const query = mark < 0 ? '' : target.slice(mark + 1);
  return { method, path: path.map(decodeComponent), rawPath: path, query, headers, wantsWebSocket };
}

export function listIn(header: string | undefined): string[] {
  return (header ?? '')
    .split(',')
    .map((item) => item.trim())
    .filter((item) => item !== '');
}

/** From `Authorization: Bearer`, or else `?token=`. */
export function tokenOf({ headers, query }: Request): string | undefined {
  const inHeader = /^bearer +(.+)$/i.exec(headers.get('authorization') ?? '')?.[1];
  return inHeader ?? (decodeComponent(/(?:^|&)token=([^&]*)/.exec(query)?.[1] ?? '') || undefined);
}
