import { Loco } from 'loco-shipper';
import { nodeConfig } from 'loco-shipper/node';

Loco.start(nodeConfig({ url: process.env.COLLECTOR, path: process.env.QUEUE }));
Loco.post('bundled', { n: 1 });
Loco.stop().then((stats) => console.log(JSON.stringify(stats)));
