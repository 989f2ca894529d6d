import type { Outlet } from '../capture/index.js';
import type { ConnectOptions } from '../contracts/client.js';
import { LEVELS, type Level, type Smasher } from '../contracts/log.js';
import { coalesce, type Lifecycle, outsideZone, startTimer, wallNow } from '../host/index.js';
import { smash } from '../smashers/smash.js';
import { toUnfittedJson } from '../smashers/unfitted-json.js';
import { rankOf } from '../support/levels.js';
import { nameOf } from '../support/names.js';
import type { Request } from '../support/port-protocol.js';
import { CHARS_PER_LOG, type Outbox } from './outbox.js';

/** As a whole pipeline's commit timer, so that a crash costs no more than it would there. */
const DELAY_MS = 200;
/** Small enough for a nearly full localStorage to take some, and for the other side to commit in steps. */
const BATCH_CHARS = 250_000;
const MAX_CHARS = 20_000_000;
/** A burst is handed over when it has filled this fraction of `maxChars`. Sooner, the worker would compete with it. */
const WAITING_SHARE = 1 / 5;

/** The client's outlet. It serializes each entry into the outbox, and decides when that is handed over. */
export interface Handover extends Outlet {
  configure(options: ConnectOptions): void;
  /** Hands over now. */
  send(event?: Request['event']): void;
}

export function createHandover(outbox: Outbox, lifecycle: Lifecycle, post: Handover['send']): Handover {
  let smasher: Smasher | undefined;
  let smasherName: string;
  let ignoredLevels: readonly Level[] = [];
  let maxChars = MAX_CHARS;
  /** Of the logs that wait for the next handover. */
  let waitingChars = 0;
  let waitingSince = 0;
  let cancelTimer: (() => void) | undefined;

  const send = outsideZone((event?: Request['event']): void => {
    cancelTimer?.();
    waitingChars = 0;
    post(event);
    outbox.trim(maxChars);
  });

  const sendSoon = coalesce(send);

  const plan = outsideZone(() => {
    waitingSince = wallNow();
    lifecycle.guardUnload(true);
    cancelTimer = startTimer(send, DELAY_MS);
    if (!lifecycle.canRelyOnTimers()) sendSoon();
    lifecycle.repeatLeave();
  });

  return {
    send,

    configure(options) {
      outbox.seal();
      smasher = options.smasher;
      smasherName = smasher ? nameOf(smasher) : 'JsonSmasher';
      ignoredLevels = LEVELS.slice(0, rankOf(options.minLevel ?? 'trace'));
      maxChars = options.maxChars ?? MAX_CHARS;
    },

    demandFor(_, level) {
      if (ignoredLevels.includes(level)) return 'ignored';
      return smasher ? [smasher] : [];
    },

    put(entry) {
      const { level, urgent } = entry;
      if (level && ignoredLevels.includes(level)) return;
      const body = smasher ? smash(smasher, entry) : toUnfittedJson(entry.log);
      const { chars } = outbox.addLog(entry, smasherName, body);
      const isFirst = !waitingChars;
      waitingChars += body.length + CHARS_PER_LOG;
      if (isFirst) plan();
      // No timer fires during a loop that never yields.
      const isOverdue = wallNow() - waitingSince > DELAY_MS || waitingChars > maxChars * WAITING_SHARE;
      if (isOverdue || urgent || level === 'error' || level === 'fatal') send();
      else if (chars > BATCH_CHARS) outbox.seal();
    },
  };
}
