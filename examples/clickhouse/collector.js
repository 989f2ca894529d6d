// Takes the logs of pages and programs, and inserts them into the table of schema.sql. It keeps nothing, so any
// number of these can run behind a balancer, and be killed at any time.
//   CLICKHOUSE=http://127.0.0.1:8123 ORIGINS=https://app.example PORT=8080 node examples/clickhouse/collector.js
import { createServer } from 'node:http';
import { createCollector, toNodeHandler } from 'loco-shipper/collector';
import { HttpSender } from 'loco-shipper/senders';
import { clickHouseOptions } from './sender.js';

const { CLICKHOUSE = 'http://127.0.0.1:8123', ORIGINS, PORT = 8080 } = process.env;

const collector = createCollector({
  sender: new HttpSender(clickHouseOptions(CLICKHOUSE)),
  origins: ORIGINS?.split(','),
});

const server = createServer(toNodeHandler(collector)).listen(Number(PORT), '127.0.0.1', () =>
  console.log(`Send logs to http://127.0.0.1:${server.address().port}/logs`),
);
