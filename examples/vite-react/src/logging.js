import { captureErrors, getLogger } from 'loco-shipper';
import { Loco } from 'loco-shipper/client';

// A hot reload runs this module again, and the new worker takes over.
Loco.connect(() => new Worker(new URL('./logs.js', import.meta.url), { type: 'module' }), {
  fallback: () => import('./logs.js'),
});
captureErrors();

export const log = getLogger('shop');
