import { noop } from '../support/promises.js';
import type * as server from './threads.js';

export const listenToEmitter = noop as unknown as typeof server.listenToEmitter;

export const postAndWait: typeof server.postAndWait = (post) => post();

export const isMissingOnServer = noop as unknown as typeof server.isMissingOnServer;
