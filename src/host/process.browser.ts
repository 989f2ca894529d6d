import { noop } from '../support/promises.js';
import type * as server from './process.js';

export const watchProcess: typeof server.watchProcess = () => noop;

export const keepAliveDuring: typeof server.keepAliveDuring = (work) => work;
