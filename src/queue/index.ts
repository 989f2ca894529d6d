// The door of `queue`: any Store becomes one queue per sender that never fails.
export type { Lease, NoLease, Queue, Selection } from './door.js';
export { openQueue } from './queue.js';
