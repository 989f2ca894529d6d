// Logs, flushes, logs once more, and then exits at once or ends by itself.
import { Loco } from 'loco-shipper';
import { nodeConfig } from 'loco-shipper/node';

const [url, path, ending] = process.argv.slice(2);
Loco.start(nodeConfig({ url, path, gzip: true }));
for (let n = 0; n < 5; n++) Loco.post('test', { n });
console.log(JSON.stringify(await Loco.flush()));
Loco.post('test', { n: 5 });
if (ending === 'exit') process.exit(3);
