import { type Capture, createCapture } from './capture/index.js';
import type { LocoInstance } from './contracts/loco.js';
import { check } from './support/checks.js';

/** That of the default instance. It stands apart so that importing a logger brings in no queue or delivery. */
export const defaultCapture: Capture = /* @__PURE__ */ createCapture();

const captures = /* @__PURE__ */ new WeakMap<LocoInstance, Capture>();

export function registerCapture(loco: LocoInstance, capture: Capture): void {
  captures.set(loco, capture);
}

export function captureOf(loco: LocoInstance): Capture {
  const capture = captures.get(loco);
  check(capture, 'loco', 'Loco or an instance from createLoco()');
  return capture;
}
