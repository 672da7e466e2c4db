// What a Node.js program imports, as 'thunderlet'.

export * from './api.ts';
export { type Server, start } from './server/embedded.ts';
