// The inside of a worker that makes the requests of one call of `fetch`. Its calls block.

import { files } from '../../../../bindings/files.ts';
import { currentProcess } from '../../../../bindings/process.ts';
import { type Exchange, transfer } from '../../../../bindings/transfer.ts';
import { errorMessage, errorWithCode } from '../../../base/errors.ts';
import { log } from '../../../base/log.ts';
import { explainFailure } from './failures.ts';
import { bodyTooLarge, limits } from './limits.ts';
import type { FetchWorker, ResponseHead } from './protocol.ts';
import { decodeHead, encodeHeaders } from './wire.ts';

const pieceBytes = 256 * 1024;
const maxAuthoritiesBytes = 4 * 1024 * 1024;

/** As on Node.js, a file that cannot be read leaves the other authorities trusted. */
async function readExtraAuthorities(): Promise<Uint8Array | undefined> {
  const path = currentProcess.variable('NODE_EXTRA_CA_CERTS');
  if (!path) {
    return undefined;
  }
  try {
    const bytes = await files.read(path, maxAuthoritiesBytes);
    if (bytes === undefined) {
      throw new Error(`${path} does not exist`);
    }
    return bytes;
  } catch (error) {
    log.warning(`NODE_EXTRA_CA_CERTS is ignored: ${errorMessage(error)}`);
    return undefined;
  }
}

function announcesTooMuch({ headers }: ResponseHead): boolean {
  return headers.some(
    ([name, value]) => name === 'content-length' && Number(value) > limits.bodyBytes,
  );
}

export function createFetchWorker(): FetchWorker {
  let exchange: Exchange;
  /** A fault in the body fails the reading of the body, even if it is known with the headers. */
  let bodyFailure: Error | undefined;
  return {
    async sendRequest(request) {
      if (exchange) {
        transfer.close(exchange);
      }
      bodyFailure = undefined;
      exchange = transfer.exchange({
        ...request,
        headers: encodeHeaders(request),
        isDirect: request.proxy === undefined,
        extraAuthorities: request.url.startsWith('https:')
          ? await readExtraAuthorities()
          : undefined,
        connectMs: limits.connectMs,
        stallMs: limits.stallMs,
        timeoutMs: 0,
        maxBytes: limits.bodyBytes,
      });
      try {
        transfer.receiveHead(exchange);
      } catch (error) {
        bodyFailure = explainFailure(error, transfer.diagnose(exchange), false);
      }
      const bytes = transfer.headOf(exchange);
      if (bytes === undefined) {
        throw bodyFailure ?? errorWithCode('UND_ERR_SOCKET', 'the response ended in its headers');
      }
      const head = decodeHead(bytes);
      if (announcesTooMuch(head)) {
        bodyFailure = bodyTooLarge('response');
      }
      return head;
    },
    readBody(offset) {
      if (bodyFailure) {
        throw bodyFailure;
      }
      try {
        const total = transfer.receiveBody(exchange);
        return { total, piece: transfer.sliceBody(exchange, offset, pieceBytes) };
      } catch (error) {
        throw explainFailure(error, transfer.diagnose(exchange), true);
      }
    },
  };
}
