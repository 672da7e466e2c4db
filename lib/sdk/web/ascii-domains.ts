// scripts/bundle.js gives whatwg-url this in place of tr46, whose Unicode tables are large. They are
// then loaded only for a domain name that needs them.

import { requireModule } from '../../../bindings/host.ts';

const international = /[^\0-\x7f]|(^|\.)xn--/i;

/** The URL Standard allows the short way for an ASCII name with no label in Punycode. */
export function toASCII(domain: string, options: object): string | null {
  return international.test(domain)
    ? requireModule<typeof import('./modules/idna.ts')>('idna').toASCII(domain, options)
    : domain.toLowerCase();
}
