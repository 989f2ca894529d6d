import { Loco } from '../../../dist/src/client/index.js';

export const init = (endpoint) => Loco.connect(new Worker('/sw.js', { name: endpoint }));
export const log = (event) => Loco.post('checkout', event);
export const flush = () => Loco.flush();
