import { expect, test } from 'vitest';
import { createSearch } from '../../viewer/server/search/filter.js';

test.for([
  [{ text: 'a' }, 2],
  [{ text: 'a', isRegex: true }, 1],
])('a search for %j outlasts %d stalls of the machine', ([filter, stalls]) => {
  let left = stalls;
  const log = {
    key: 1,
    get message() {
      if (left-- > 0) Atomics.wait(new Int32Array(new SharedArrayBuffer(4)), 0, 0, 400);
      return 'a';
    },
  };
  const block = { firstKey: 1, times: [0], origins: [{ tag: 'app' }], originIndexes: [0] };
  expect(createSearch({ between: () => [log] }, JSON.stringify(filter))(block, 1, 1)).toEqual([1]);
});
