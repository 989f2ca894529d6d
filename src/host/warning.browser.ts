import type * as server from './warning.js';

/** A browser's console folds an error away, and lets the reader open it. */
export const toWarning: typeof server.toWarning = (problem, hint, detail) => [
  `loco-shipper: ${problem}. ${hint}`,
  detail,
];
