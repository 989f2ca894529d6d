// Stores and sends the page's logs: in a worker, or in the page itself if the worker does not start.
import { browserConfig } from 'loco-shipper/browser';
import { serve } from 'loco-shipper/worker';

export default serve(browserConfig({ url: '/logs' }));
