// Posts one hard shape, as cold as an app would meet it, and prints how long the call took.

import { ManualSendingScheduler } from '../../dist/schedulers/index.js';
import { NullSender } from '../../dist/senders/index.js';
import { createLoco, JsonSmasher } from '../../dist/src/index.js';
import { InMemoryStore } from '../../dist/stores/index.js';
import { SHAPES, WAYS } from './shapes.js';

const [shape, way] = process.argv.slice(2);
const loco = createLoco({
  store: new InMemoryStore(),
  smasher: new JsonSmasher(),
  scheduler: new ManualSendingScheduler(),
  senders: [[new NullSender(), ['**']]],
  strict: true,
  ...WAYS[way](),
});
loco.post('start', { message: 'started' });
const log = SHAPES[shape]();
const begin = performance.now();
loco.post('shape', log);
console.log(JSON.stringify({ ms: performance.now() - begin }));
