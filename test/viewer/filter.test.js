import { expect, test } from 'vitest';
import { createSearch } from '../../viewer/server/filter.js';

test.for([
  [{}, 2],
  [{ tag: 'app' }, 1],
])('a search for %j outlasts %d stalls of the machine', ([filter, stalls]) => {
  let left = stalls;
  const log = {
    key: 1,
    tag: 'app',
    get time() {
      if (left-- > 0) Atomics.wait(new Int32Array(new SharedArrayBuffer(4)), 0, 0, 400);
      return 0;
    },
  };
  const [found] = createSearch({ outlinesAfter: () => [log] }, JSON.stringify(filter), false)(0);
  expect(found.map(({ key }) => key)).toEqual([1]);
});
