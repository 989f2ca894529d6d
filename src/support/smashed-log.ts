import type { LogMeta, SmashedLog } from '../contracts/log.js';

/** Gives every log the same shape, with no `level` key unless it has one. */
export const toSmashedLog = (
  id: string,
  { tag, time, level }: LogMeta,
  senderName: string,
  smasherName: string,
  body: string,
): SmashedLog =>
  level
    ? { id, tag, time, level, senderName, smasherName, body }
    : { id, tag, time, senderName, smasherName, body };
