// What a Node.js program imports, as 'thunderlet'.

export * from './api.ts';
export { startTestServer, type TestServerOptions } from './cli/authoring/test-server.ts';
export { type Server, start } from './server/embedded.ts';
