export const MAX_LOG_BYTES: number = 256 * 1024;
export const MAX_STORED_LOGS = 100_000;
export const MAX_STORED_BYTES: number = 50 * 1024 * 1024;
export const BATCH_SIZE = 500;
export const BATCH_BYTES: number = 1024 * 1024;
export const SEND_TIMEOUT_MS = 30_000;
export const FLUSH_TIMEOUT_MS = 30_000;
export const STOP_TIMEOUT_MS = 5000;
/** How long a process that has nothing else to do stays for its last logs. */
export const IDLE_FLUSH_MS = 1000;
export const MAX_RETRY_DELAY_MS = 60_000;
/** The least that a smasher may be limited to. It leaves room for a marked cut in any format. */
export const MIN_LOG_BYTES = 64;
/** Of the objects in a log. */
export const MAX_DEPTH = 32;
/** Of a log, before or after 1970: the range of a Date. */
export const MAX_TIME = 8.64e15;
