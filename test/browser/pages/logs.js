// The one module behind every kind of target.
import { browserConfig, drainOnSync } from 'loco-shipper/browser';
import { ImmediateSendingScheduler, ManualSendingScheduler } from 'loco-shipper/schedulers';
import { serve } from 'loco-shipper/worker';

const { url, manual, retryMs, sync, mistake } = JSON.parse(new URLSearchParams(scriptQuery).get('config'));

const MISTAKES = {
  'no store': () => ({ ...browserConfig({ url }), store: undefined }),
  'no url': () => browserConfig({}),
  'no url, in a function': () => () => browserConfig({}),
};
const patient = retryMs && new ImmediateSendingScheduler({ retry: () => retryMs });
const scheduler = manual ? new ManualSendingScheduler() : patient;
const config = mistake ? MISTAKES[mistake]() : browserConfig({ url, scheduler });

if (sync) drainOnSync(config);
globalThis.addEventListener('install', () => globalThis.skipWaiting());

export default serve(config);
