import { once } from 'node:events';
import { connect } from 'node:net';
import { launch, until } from '../support/files.js';
import { freePort } from '../support/ports.js';

/**
 * Runs a framework's server until the test ends, and resolves once it listens.
 * @param args Its arguments, to which `--port` is added.
 */
export async function startAppServer(context, command, args, options) {
  const port = await freePort();
  // In a process group of its own, so that the workers it forks end with it.
  const server = launch(context, command, [...args, '--port', port], { ...options, detached: true });
  context.onTestFailed(() => console.log(server.stdout, server.stderr));
  context.onTestFinished(() => {
    if (server.child.exitCode === null) process.kill(-server.child.pid, 'SIGKILL');
  });
  await until(async () => {
    const socket = connect(port, '127.0.0.1');
    await once(socket, 'connect');
    socket.destroy();
  });
  return Object.assign(server, { origin: `http://127.0.0.1:${port}` });
}
