// Logs ten readings, of which the first six wait for Wi-Fi: node examples/custom-scheduler/index.js
// docs/scheduler-guide.md explains the scheduler.
import { setTimeout as sleep } from 'node:timers/promises';
import { JsonSmasher, Loco } from 'loco-shipper';
import { ImmediateSendingScheduler } from 'loco-shipper/schedulers';
import { ConsoleSender } from 'loco-shipper/senders';
import { InMemoryStore } from 'loco-shipper/stores';
import { unmeteredScheduler } from './unmetered-scheduler.js';

// Stands in for a browser's `navigator.connection`.
const connection = Object.assign(new EventTarget(), { type: 'cellular' });

Loco.start({
  store: new InMemoryStore(),
  smasher: new JsonSmasher(),
  senders: [[new ConsoleSender(), ['sensor.*']]],
  scheduler: unmeteredScheduler({ connection, usual: new ImmediateSendingScheduler() }),
});

for (let reading = 1; reading <= 10; reading++) {
  await sleep(150);
  Loco.post('sensor.temperature', { reading, celsius: 20 + reading / 10 });
  if (reading === 6) {
    console.log('Wi-Fi is back');
    connection.type = 'wifi';
    connection.dispatchEvent(new Event('change'));
  }
}
await Loco.stop();
