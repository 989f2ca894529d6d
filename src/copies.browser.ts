import type * as server from './copies.js';
import type { Ambient } from './logger/ambient.js';
import { isUncaptured } from './support/uncaptured.js';

const ownAmbient: Ambient = { isUncaptured };

export const ambient: typeof server.ambient = () => ownAmbient;

export const sharedCapture: typeof server.sharedCapture = (own) => own;

export const sharedInstance: typeof server.sharedInstance = (own) => own;
