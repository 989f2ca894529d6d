export { drainOnSync } from './background-sync.js';
export { type BrowserConfigOptions, browserConfig } from './browser-config.js';
