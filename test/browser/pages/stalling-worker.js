// Stops dead at a chosen point of the store's work, so that the page can end it there.
import { IndexedDbStore } from 'loco-shipper/stores';

function stallAfter(prototype, method) {
  const original = prototype[method];
  prototype[method] = function (...args) {
    queueMicrotask(() => {
      postMessage('stalled');
      for (;;);
    });
    return original.apply(this, args);
  };
}

const MOMENTS = {
  'a write begins'(store) {
    stallAfter(IDBObjectStore.prototype, 'add');
    store.storeAll([]);
  },
  'one call commits and another waits'(store) {
    stallAfter(IDBTransaction.prototype, 'commit');
    store.count();
    store.count();
  },
};

globalThis.onmessage = async ({ data: moment }) => {
  const store = new IndexedDbStore();
  await store.count();
  MOMENTS[moment](store);
};
