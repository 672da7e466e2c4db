// A baseline to compare with: the server that one would write in plain Node.js, with `ws`,
// JSON.parse and a Map.

import { WebSocketServer } from 'ws';

/** @type {Map<string, string>} */
const values = new Map();
const server = new WebSocketServer({ host: '127.0.0.1', port: 0 }, () => {
  const { port } = /** @type {import('node:net').AddressInfo} */ (server.address());
  console.error(`listening on http://127.0.0.1:${port}/jsonrpc\nready`);
});

server.on('connection', (socket) => {
  socket.on('error', () => socket.terminate());
  socket.on('message', (data) => {
    const { id, method, params } = JSON.parse(data.toString());
    const name = `${params.path}/${params.key}`;
    let result = null;
    if (method === 'Dictionary.1.set') {
      values.set(name, params.value);
    } else {
      result = values.get(name) ?? '';
    }
    socket.send(JSON.stringify({ jsonrpc: '2.0', id, result }));
  });
});
