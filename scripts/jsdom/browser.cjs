// The CommonJS build's `loco-shipper/browser`. The paths are those from dist/cjs/jsdom/, where it is copied.
const entry = require('../config/browser/index.js');
const { InMemoryStore } = require('../stores/in-memory-store.js');

const isBareJsdom = () => !globalThis.indexedDB && /\bjsdom\//.test(globalThis.navigator?.userAgent);

/** A missing IndexedDB deserves a warning in a browser, but not in each file of an app's tests. */
function browserConfig(options) {
  const config = entry.browserConfig(options);
  if (!isBareJsdom() || options.store) return config;
  const { maxLogs, maxBytes, maxAgeMs } = options;
  return { ...config, store: new InMemoryStore({ maxLogs, maxBytes, maxAgeMs }) };
}

module.exports = { ...entry, browserConfig };
Object.defineProperty(module.exports, '__esModule', { value: true });
