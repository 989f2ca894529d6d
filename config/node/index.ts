export { type NodeConfigOptions, nodeConfig } from './node-config.js';
