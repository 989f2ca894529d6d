import { expect, test } from 'vitest';
import { launch } from '../support/files.js';
import { CLI } from '../support/viewer.js';

// Multicast stays inside a network namespace that has no way out.
const NETWORK = `ip link set lo up; ip link add near type veth peer name far; ip link set far up; ip link set near up
  ip address add 192.0.2.1/24 dev near; ip route add 224.0.0.0/4 dev near`;

const CLIENT = `import { spawn } from 'node:child_process';
  import { once } from 'node:events';
  import { createLoco } from 'loco-shipper';
  import { findViewer, nodeConfig } from 'loco-shipper/node';
  import { ViewerSender } from 'loco-shipper/senders';

  const viewers = [];
  process.on('exit', () => viewers.map((viewer) => viewer.kill('SIGKILL')));
  async function startViewer(port, ...flags) {
    viewers.push(spawn(process.execPath, [${JSON.stringify(CLI)}, '--memory', '--host', '192.0.2.1', '--token', 't', '--port', port, ...flags]));
    await once(viewers.at(-1).stdout, 'data');
  }
  await startViewer('7001');
  console.log(await findViewer({ timeoutMs: 1500 }).catch((error) => error.message));
  await startViewer('7002', '--advertise', '--name', 'jack');
  await startViewer('7003', '--advertise', '--name', 'jill');
  const url = () => findViewer({ name: 'jill', timeoutMs: 20000 });
  console.log(await url());
  const loco = createLoco(nodeConfig({ path: ':memory:', defaultSender: new ViewerSender({ url, token: 't' }) }));
  loco.post('found', {});
  console.log((await loco.flush()).delivered);
  process.exit();`;

test('a client finds a viewer by name, and only one that advertises', async (context) => {
  const args = [
    '--map-root-user',
    '--net',
    'sh',
    '-ec',
    `${NETWORK}; exec "$0" --input-type=module --eval "$1"`,
    process.execPath,
    CLIENT,
  ];
  expect(await launch(context, 'unshare', args).ended).toMatchObject({
    code: 0,
    stdout: 'No viewer answered within 1500 ms\nhttp://192.0.2.1:7003\n1\n',
  });
});
