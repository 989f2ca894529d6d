import { redact } from '../../dist/src/index.js';
import { JsonLayout } from '../../dist/src/layouts/index.js';
import { doubling, friends, rows, wide } from '../../test/support/shapes.js';

export const SHAPES = {
  '12 users who are all friends': () => ({ users: friends(12) }),
  '100 such users': () => ({ users: friends(100) }),
  '20,000 keys': () => wide(20_000),
  '200,000 keys': () => wide(200_000),
  '100,000 rows': () => ({ rows: rows(100_000) }),
  '25 levels that each hold the next twice': () => doubling(25),
};

/** What each adds to the config. */
export const WAYS = {
  JsonSmasher: () => ({}),
  'With a filter': () => ({ filters: [(entry) => entry] }),
  'With redact': () => ({ filters: [redact({ keys: ['password', 'authorization'] })] }),
  JsonLayout: () => ({ smasher: new JsonLayout({ includeEventProperties: true }) }),
};
