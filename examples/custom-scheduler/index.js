// Logs ten readings, which are printed in bursts on the half second: node examples/custom-scheduler/index.js
import { setTimeout as sleep } from 'node:timers/promises';
import { JsonSmasher, Loco } from 'loco-shipper';
import { ConsoleSender } from 'loco-shipper/senders';
import { InMemoryStore } from 'loco-shipper/stores';
import { AlignedScheduler } from './aligned-scheduler.js';

Loco.start({
  store: new InMemoryStore(),
  smasher: new JsonSmasher(),
  senders: [[new ConsoleSender(), ['sensor.*']]],
  scheduler: new AlignedScheduler(500),
});

for (let reading = 1; reading <= 10; reading++) {
  Loco.post('sensor.temperature', { reading, celsius: 20 + reading / 10 });
  await sleep(150);
}
await Loco.stop();
