import type { Resource } from '../../bindings/core.ts';
import { server } from '../../bindings/server.ts';
import { errorCode, errorMessage } from '../base/errors.ts';
import { log } from '../base/log.ts';
import type { Config } from './config/config.ts';

function withoutIpv6(error: unknown): void {
  if (errorCode(error) !== 'EAFNOSUPPORT' && errorCode(error) !== 'EADDRNOTAVAIL') {
    throw error;
  }
  log.warning(`${errorMessage(error)}; going on without ipv6`);
}

/** Returns the port. With `ipv6`, 0.0.0.0 also listens on ::, and 127.0.0.1 also on ::1. */
export function listenOnTcp(native: Resource, { binding, port, ipv6 }: Config): number {
  if (ipv6 && binding === '0.0.0.0') {
    try {
      return server.listenTcp(native, '::', port);
    } catch (error) {
      withoutIpv6(error);
    }
  }
  const bound = server.listenTcp(native, binding, port);
  if (ipv6 && binding === '127.0.0.1') {
    try {
      server.listenTcp(native, '::1', bound);
    } catch (error) {
      withoutIpv6(error);
    }
  }
  return bound;
}
