export { InMemoryStore } from './in-memory-store.js';
export { IndexedDbStore, type IndexedDbStoreOptions } from './indexeddb/indexeddb-store.js';
