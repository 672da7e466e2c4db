// The readers of text that plugins use: lines, TextDecoder, base64 and data: URLs.

import { currentProcess } from '../../bindings/process.ts';
import { text } from '../../bindings/text.ts';
import { fetchDataUrl } from '../../lib/sdk/web/fetch/data-url.ts';
import { atob, btoa } from '../../lib/sdk/web/modules/base64.ts';
import { TextDecoder } from '../../lib/sdk/web/modules/encoding.ts';
import { splitLines } from '../../lib/server/lifecycle/io/lines.ts';

function insist(holds, what) {
  if (!holds) {
    throw new EvalError(what);
  }
}

function piecesOf(bytes) {
  const step = 1 + ((bytes[0] ?? 0) % 7) + (bytes.length >> 4);
  return Array.from({ length: Math.ceil(bytes.length / step) }, (_, index) =>
    bytes.subarray(index * step, (index + 1) * step),
  );
}

async function linesOf(pieces) {
  const lines = [];
  try {
    for await (const line of splitLines(pieces, 'the fuzzer', { maxBytes: 300 })) {
      lines.push(line);
    }
  } catch (error) {
    insist(error.code === 'EFBIG', `it failed with ${error}`);
    lines.push(null);
  }
  return JSON.stringify(lines);
}

const checks = {
  async lines(bytes) {
    insist((await linesOf(piecesOf(bytes))) === (await linesOf([bytes])), 'splitting mattered');
  },
  decoder(bytes) {
    const decoder = new TextDecoder();
    const parts = piecesOf(bytes).map((piece) => decoder.decode(piece, { stream: true }));
    insist(parts.join('') + decoder.decode() === decoder.decode(bytes), 'splitting mattered');
  },
  base64(bytes) {
    const binary = String.fromCharCode(...bytes);
    insist(atob(btoa(binary)) === binary, 'it did not read back');
    atob(binary);
  },
  dataUrl(bytes) {
    // The URL parser has escaped everything but printable ASCII.
    const printable = text.decode(bytes).replace(/[^ -~]/g, '%80');
    const [[, type]] = fetchDataUrl(`data:${printable}`, 'GET').headers;
    insist(/^[!-~]+\/[ -~]+$/.test(type), 'the type is not valid in a header');
  },
};

globalThis.fuzz = async (buffer) => {
  for (const [name, check] of Object.entries(checks)) {
    try {
      await check(new Uint8Array(buffer));
    } catch (error) {
      if (!['Error', 'InvalidCharacterError'].includes(error?.name)) {
        currentProcess.print(2, `${name}: ${error}\n${error?.stack}`);
        globalThis.abort();
      }
    }
  }
};
