/** Starts a server with test/fixtures/api-user.js. `run` runs a function inside that plugin. */
export async function startApiUser(box, entry = {}, config = {}) {
  const plugins = [{ classname: 'ApiUser', locator: 'api-user.js', ...entry }];
  const server = await box.start({ plugins, ...config });
  const client = await server.connect();
  const run = (body, input) => client.call('ApiUser.1.run', { source: String(body), input });
  return { server, client, run };
}
