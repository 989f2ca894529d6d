import { browserConfig } from '../../../dist/config/browser/index.js';
import { Loco } from '../../../dist/src/index.js';

export const init = (endpoint) => Loco.start(browserConfig({ url: `${endpoint}/logs` }));
export const log = (event) => Loco.post('checkout', event);
export const flush = () => Loco.flush();
