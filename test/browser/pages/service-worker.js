import { browserConfig, drainOnSync } from 'loco-shipper/browser';

drainOnSync(browserConfig({ url: new URLSearchParams(location.search).get('url') }));
