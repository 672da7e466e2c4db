// Stands in for Home Assistant: runs the Wyoming satellite on this machine, and says back what it
// heard.
//
//   node parrot.js [PORT]

import { connect } from 'node:net';

const socket = connect(Number(process.argv[2] ?? 10700), '127.0.0.1');
/** @type {Buffer[]} */
const heard = [];
let rest = Buffer.alloc(0);

socket.write('{"type":"run-satellite"}\n');
socket.on('error', (error) => {
  // A satellite that stops may reset the connection, which is no failure of this program.
  if (!['ECONNRESET', 'EPIPE'].includes(/** @type {NodeJS.ErrnoException} */ (error).code ?? '')) {
    throw error;
  }
});
socket.on('data', (bytes) => {
  rest = Buffer.concat([rest, bytes]);
  for (let end = rest.indexOf('\n'); end >= 0; end = rest.indexOf('\n')) {
    const { type, payload_length: length = 0 } = JSON.parse(String(rest.subarray(0, end)));
    const event = rest.subarray(0, end + 1 + length);
    if (event.length < end + 1 + length) {
      return;
    }
    rest = rest.subarray(event.length);
    if (type.startsWith('audio-')) {
      heard.push(event);
    }
    if (type === 'audio-stop') {
      socket.write(Buffer.concat(heard.splice(0)));
    } else if (type === 'ping') {
      socket.write('{"type":"pong"}\n');
    }
  }
});
