// Takes the place of an example's logging module, to run the whole pipeline in the page.
import { captureErrors, getLogger, Loco } from 'loco-shipper';
import { browserConfig } from 'loco-shipper/browser';

// A hot reload runs this module again, and `replace` lets the new config take over.
Loco.start(browserConfig({ url: '/logs' }), { replace: true });
captureErrors();

export const log = getLogger('shop');
