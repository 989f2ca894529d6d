/** An id of ours has 30 characters. A longer one counts as several, so that clients cannot choose the memory's size. */
const CHARS_PER_ID = 64;

/** Something that is known of the latest ids. */
export interface RecentIds<Value> {
  get(id: string): Value | undefined;
  set(id: string, value: Value): void;
}

/** Remembers at least `count` ids, and at most twice as many. Dropping a whole map costs less than its oldest keys. */
export function createRecentIds<Value>(count: number): RecentIds<Value> {
  let newer = new Map<string, Value>();
  let older = new Map<string, Value>();
  let used = 0;
  return {
    get: (id) => newer.get(id) ?? older.get(id),
    set(id, value) {
      if (!count) return;
      if (used >= count) [older, newer, used] = [newer, new Map(), 0];
      newer.set(id, value);
      used += Math.ceil(id.length / CHARS_PER_ID);
    },
  };
}
