// What every server takes from its command line: [name] --backend <url> --port <number>
import { parseArgs } from 'node:util';
import { type Collector, createCollector } from 'loco-shipper/collector';
import { HttpSender } from 'loco-shipper/senders';
import { checkedOptions } from './options.ts';

const { values, positionals } = parseArgs({
  options: { backend: { type: 'string', default: '' }, port: { type: 'string' } },
  allowPositionals: true,
});

export const name = positionals[0] ?? '';
export const host = '127.0.0.1';
export const port = Number(values.port);
export const sender = new HttpSender({ url: values.backend });

export const collectorWith = <Context>(addressIn: (context: Context) => unknown): Collector<Context> =>
  createCollector({ sender, ...checkedOptions(addressIn) });
