// The door of `delivery`: batches go from the queue to their senders, when a scheduler or the app says so.
export { attempt, toOutcome } from './attempt.js';
export { createDelivery } from './delivery.js';
export type { Delivery } from './door.js';
export { asksForPause, isRateLimited } from './evidence.js';
