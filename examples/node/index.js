// Ships three logs through a SQLite queue: node examples/node/index.js [collector URL]
// Run it while the collector is down, and again once it is up: the first run's logs arrive then.
import { Loco } from 'loco-shipper';
import { nodeConfig } from 'loco-shipper/node';

class JobLog {
  static tag = 'job.done';

  constructor(name, seconds) {
    this.name = name;
    this.seconds = seconds;
  }
}

const url = process.argv[2] ?? 'http://127.0.0.1:8080/logs';
Loco.start(nodeConfig({ url, path: 'queue.db' }));

Loco.send(new JobLog('import', 4.2));
Loco.send(new JobLog('export', 1.7));
Loco.post('job.failed', { name: 'report', error: new Error('No data') }, { level: 'error' });

const { delivered, pending } = await Loco.stop();
console.log(`${delivered} delivered, ${pending} waiting in queue.db`);
