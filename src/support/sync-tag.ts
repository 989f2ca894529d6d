/** The Background Sync tag by which a page asks its service worker to drain the store. */
export const SYNC_TAG = 'loco-shipper';
