export type { ConnectOptions, ConnectTarget, LocoClient } from '../contracts/client.js';
export { Loco } from './client.js';
