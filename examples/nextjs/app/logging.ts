import { captureErrors, getLogger, Loco } from 'loco-shipper';
import { browserConfig } from 'loco-shipper/browser';

// A hot reload runs this module again, and `replace` lets the new config take over.
// On the server this config does nothing, and logs go to the instance of instrumentation.ts.
Loco.start(browserConfig({ url: '/logs' }), { replace: true });
captureErrors();

export const log = getLogger('shop');
