// International domain names, for `URL`. See ../ascii-domains.ts.

export { toASCII } from 'tr46';
