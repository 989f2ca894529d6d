// Runs the viewer, and the example PWA that logs to it. PORT and VIEWER_PORT pick their ports.
import { spawn } from 'node:child_process';
import { createInterface } from 'node:readline';

const flags = ['--memory', '--port', process.env.VIEWER_PORT ?? '0'];
const viewer = spawn(process.execPath, ['dist/viewer/server/cli.js', ...flags], {
  stdio: ['ignore', 'pipe', 'inherit'],
});
viewer.on('exit', (code) => process.exit(code ?? 1));
process.on('exit', () => viewer.kill());
for (const signal of ['SIGINT', 'SIGTERM']) process.on(signal, () => process.exit());

createInterface({ input: viewer.stdout }).once('line', async (line) => {
  process.env.VIEWER_URL = line.match(/http\S+/)[0];
  await import('../examples/pwa/server.js');
  console.log(line);
});
