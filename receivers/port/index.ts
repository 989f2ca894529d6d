export type { LogServer, Port } from '../../src/contracts/client.js';
export { serve } from './serve.js';
