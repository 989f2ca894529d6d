import { noop } from '../support/promises.js';
import type * as server from './idle-flush.js';

/** A page does not end for lack of work. */
export const createIdleFlush: typeof server.createIdleFlush = () => ({ onAppend: noop, run: noop });
