import { browserConfig } from 'loco-shipper/browser';

// An Internist here hears of all that the pipeline does. This one has the open pages show their new counts.
const progress = new BroadcastChannel('progress');
const internist = { onEndSending: () => progress.postMessage('sent') };

export const createConfig = () => browserConfig({ url: '/logs', internist });
