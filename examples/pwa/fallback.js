// Stores and sends the logs in the page itself, if there is no service worker.
import { serve } from 'loco-shipper/worker';
import { createConfig } from './config.js';

export default serve(createConfig());
