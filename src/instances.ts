import { type Capture, createCapture } from './capture/index.js';
import type { LocoClient } from './contracts/client.js';
import { sharedCapture } from './copies.js';
import type { LoggerCapture } from './internals.js';

/** That of the default instance. It stands apart so that importing a logger brings in no queue or delivery. */
export const ownDefaultCapture: Capture = /* @__PURE__ */ createCapture();

/** The same, unless another copy of the package takes this one's logs. */
export const defaultCapture: LoggerCapture = /* @__PURE__ */ sharedCapture(ownDefaultCapture);

/** The light client, once it has connected. It is the default instance until that is started itself. */
export const lightClient: { current?: LocoClient } = {};
