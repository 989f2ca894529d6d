import type { Smasher } from '../../src/contracts/log.js';

/** What is made of several layouts needs as many stack frames as the one that needs most. */
export const mostFramesOf = (layouts: readonly Pick<Smasher, 'callSiteFrames'>[]): number =>
  Math.max(0, ...layouts.map(({ callSiteFrames = 0 }) => callSiteFrames));
