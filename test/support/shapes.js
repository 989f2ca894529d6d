// Values that are far more work than they look, for the tests and the benchmark.

const range = (count) => Array.from({ length: count }, (_, n) => n);

/** Users who each list all the others. */
export function friends(count) {
  const users = range(count).map((id) => ({ id, name: `user-${id}`, friends: [] }));
  for (const user of users) user.friends = users.filter((other) => other !== user);
  return users;
}

export const wide = (count) => Object.fromEntries(range(count).map((n) => [`key${n}`, `value ${n}`]));

export const rows = (count) => range(count).map((id) => ({ id, name: `row-${id}`, tags: ['a', 'b'] }));

/** Each level holds the next twice. */
export const doubling = (depth) => range(depth).reduce((inner) => ({ a: inner, b: inner }), { end: true });
