export type { AdapterOptions } from './adapter.js';
export { type FindViewerOptions, findViewer } from './find-viewer.js';
export { type NodeConfigOptions, nodeConfig } from './node-config.js';
export { type PinoDestination, pinoDestination } from './pino.js';
export { type WinstonTransportOptions, winstonTransport } from './winston.js';
