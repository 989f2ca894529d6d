import { MAX_DEPTH, MAX_LOG_BYTES } from '../support/limits.js';
import { PlainWalker } from './to-plain.js';

const walker = /* @__PURE__ */ new PlainWalker({
  maxDepth: MAX_DEPTH,
  budget: MAX_LOG_BYTES,
  maxLength: MAX_LOG_BYTES,
});

/** JsonSmasher's first pass alone, which may be a few times its limit. The code that makes it fit can stay elsewhere. */
export const toUnfittedJson = (value: unknown): string => JSON.stringify(walker.copy(value)) ?? 'null';
