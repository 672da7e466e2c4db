// Stands in for Home Assistant. It connects to the Wyoming satellite on this machine, and plays
// each recording back as the answer.
//
//   node parrot.js [PORT]

import { connect } from 'node:net';

const socket = connect(Number(process.argv[2] ?? 10700), '127.0.0.1');
/** @type {Buffer[]} */
const recorded = [];
let unparsed = Buffer.alloc(0);

socket.write('{"type":"run-satellite"}\n');
socket.on('error', (error) => {
  // A satellite that stops may reset the connection, which is no failure of this program.
  if (!['ECONNRESET', 'EPIPE'].includes(/** @type {NodeJS.ErrnoException} */ (error).code ?? '')) {
    throw error;
  }
});
socket.on('data', (bytes) => {
  unparsed = Buffer.concat([unparsed, bytes]);
  for (let end = unparsed.indexOf('\n'); end >= 0; end = unparsed.indexOf('\n')) {
    const { type, payload_length: length = 0 } = JSON.parse(String(unparsed.subarray(0, end)));
    const event = unparsed.subarray(0, end + 1 + length);
    if (event.length < end + 1 + length) {
      return;
    }
    unparsed = unparsed.subarray(event.length);
    if (type.startsWith('audio-')) {
      recorded.push(event);
    }
    if (type === 'audio-stop') {
      socket.write(Buffer.concat(recorded.splice(0)));
    } else if (type === 'ping') {
      socket.write('{"type":"pong"}\n');
    }
  }
});
