/** Eight fields, about 200 bytes of JSON. Collectors count the mark in `message`. */
export const createEvents = (run, count, from = 0) =>
  Array.from({ length: count }, (_, i) => ({
    message: `mk-${run}-${from + i}- checkout step completed`,
    level: 'info',
    route: '/shop/cart/checkout',
    userId: `user-${1000 + (i % 97)}`,
    durationMs: 12.5 + i,
    attempt: i % 3,
    cached: i % 2 === 0,
    at: new Date().toISOString(),
  }));
