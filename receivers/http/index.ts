export { createCollector } from './collector.js';
export { type NodeRequest, toNodeHandler } from './node-handler.js';
export type { Collector, CollectorOptions } from './options.js';
