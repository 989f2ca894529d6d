import { expect, test } from 'vitest';
import * as node from '../../config/node/index.js';
import * as schedulers from '../../schedulers/index.js';
import * as senders from '../../senders/index.js';
import * as core from '../../src/index.js';
import * as layouts from '../../src/layouts/index.js';

const columns = [{ name: 'a', layout: 'a' }];
const TAKERS = {
  getLogger: (options) => core.getLogger('app', options),
  captureConsole: core.captureConsole,
  captureErrors: core.captureErrors,
  exportLogs: core.exportLogs,
  sample: (options) => core.sample(1, options),
  rateLimit: (options) => core.rateLimit(1, options),
  collapseRepeats: core.collapseRepeats,
  holdUntilError: core.holdUntilError,
  TextLayout: (options) => new layouts.TextLayout('', options),
  JsonLayout: (options) => new layouts.JsonLayout(options),
  CsvLayout: (options) => new layouts.CsvLayout({ columns, ...options }),
  Log4jXmlLayout: (options) => new layouts.Log4jXmlLayout(options),
  compileCondition: (options) => layouts.compileCondition('true', options),
  exponentialBackoff: schedulers.exponentialBackoff,
  IntervalSendingScheduler: (options) => new schedulers.IntervalSendingScheduler(1, options),
  ImmediateSendingScheduler: (options) => new schedulers.ImmediateSendingScheduler(options),
  CallbackSender: (options) => new senders.CallbackSender(() => {}, options),
  ConsoleSender: (options) => new senders.ConsoleSender(options),
  LoggerSender: (options) => new senders.LoggerSender(console, options),
  MemorySender: (options) => new senders.MemorySender(options),
  NullSender: (options) => new senders.NullSender(options),
  nodeConfig: node.nodeConfig,
  pinoDestination: node.pinoDestination,
  winstonTransport: node.winstonTransport,
};

test.for(Object.entries(TAKERS))('%s names a misspelt option', async ([, take]) => {
  await expect(async () => take({ misspelt: 1 })).rejects.toThrow('misspelt');
});

test('nodeConfig refuses a path that a store would override', () => {
  expect(() => node.nodeConfig({ url: 'http://127.0.0.1', path: 'a.db', store: {} })).toThrow('path');
});
