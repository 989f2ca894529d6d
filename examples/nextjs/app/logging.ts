import { captureErrors, getLogger } from 'loco-shipper';
import { Loco } from 'loco-shipper/client';

// A hot reload runs this module again, and the new worker takes over.
// The server has no Worker, so there this does nothing, and logs go to the instance of instrumentation.ts.
Loco.connect(() => new Worker(new URL('./logs.ts', import.meta.url), { type: 'module' }), {
  fallback: () => import('./logs'),
});
captureErrors();

export const log = getLogger('shop');
