// The bundled packages that come without types.

declare module 'whatwg-url' {
  export const URL: unknown;
  export const URLSearchParams: unknown;
}

declare module 'tr46' {
  export function toASCII(domain: string, options: object): string | null;
}
