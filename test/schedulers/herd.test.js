import { expect, test } from 'vitest';
import { simulateHerd } from '../../bench/herd.js';

test('the default jitter breaks up the waves of a fleet that returns at once', () => {
  const [lockstep, jittered] = [0, undefined].map((jitter) =>
    simulateHerd({ devices: 3000, outage: 'network', jitter }),
  );
  expect(jittered.peakAfterTenSeconds).toBeLessThan(lockstep.peakAfterTenSeconds / 3);
  expect(jittered.drainedAfterS).toBeLessThan(180);
});

test('a collector that returns after an hour meets about twice its steady rate', () => {
  expect(simulateHerd({ devices: 10_000, outage: 'collector' }).peakAtReturn).toBeLessThan(2.25);
});
