import type { PostOptions } from './loco.js';
import type { LocoLog } from './log.js';

/**
 * The app's tags, each with the type of its payload. Once it has a member, `post` takes only those.
 * @example
 * ```ts
 * declare module 'loco-shipper' {
 *   interface LocoEvents {
 *     'cart.add': { sku: string; count: number };
 *   }
 * }
 * ```
 */
// biome-ignore lint/suspicious/noEmptyInterface: apps add its members
export interface LocoEvents {}

interface UncheckedPoster {
  /** Like `send`, with the tag given. Declare {@link LocoEvents} to have the tag and payload checked. */
  post(tag: string, payload: LocoLog, options?: PostOptions): void;
}

interface CheckedPoster {
  /** Like `send`, with the tag given. The tag and payload must be as {@link LocoEvents} declares them. */
  post<Tag extends keyof LocoEvents & string>(
    tag: Tag,
    payload: LocoEvents[Tag] & LocoLog,
    options?: PostOptions,
  ): void;
}

/** Has `post`, for any kind of client to extend. Until an app declares events, the method is not even generic. */
export type Poster = [keyof LocoEvents] extends [never] ? UncheckedPoster : CheckedPoster;
