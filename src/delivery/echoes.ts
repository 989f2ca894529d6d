// An app that logs its requests logs ours too, and sending that echo makes the next. No platform says what caused a
// log, so this goes by time: a log may be an echo if a send was under way. Since it can err, it drops nothing.
import type { SmashedLog } from '../contracts/log.js';
import { steadyNow } from '../host/index.js';
import { SEND_TIMEOUT_MS } from '../support/limits.js';

/** An observer of requests, or a reader of a cloned body, logs a little after the answer. */
const AFTERMATH_MS = 250;
/** More logs than this between two sends are the work of a busy app. */
const MAX_ECHOES = 20;
/** From this generation on, logs wait out a pause. An app that logs on its own does so in the pause too. */
const PAUSED_GENERATION = 4;
const PAUSE_MS = 2000;
/** From this one on they are held, even if they never look alike. */
const HELD_GENERATION = 8;
/** Durations, times and ids, in which the echoes of two requests differ. */
const VARYING = /[\da-f.-]+/g;

interface Send {
  /** That of the logs made during it: one more than that of the logs it carries. One made between sends has 0. */
  readonly generation: number;
  readonly startedAt: number;
  endsAt: number;
}

/** Of all senders and instances, newest first, since the request of one may be logged to another. */
let recentSends: Send[] = [];

/** Asks for the start too, since an app's tests may put the clock back. */
function isUnderWay({ startedAt, endsAt }: Send): boolean {
  const now = steadyNow();
  return startedAt <= now && now < endsAt;
}

/** Watches the logs that one sender has been given since its last send began. */
export interface Echoes {
  /** @param isReentrant The capture's guard limits such logs, so they count neither way. */
  noteLog(log: SmashedLog, isReentrant: boolean): void;
  /** The app has asked for the next send, or logs have come from elsewhere. */
  ruleOut(): void;
  /** Returns the function to call when the send has ended. */
  noteSend(isWebRequest: boolean | undefined): () => void;
  /** Whether only echoes wait, which are no reason to send. */
  areHeld(): boolean;
  pauseMs(): number;
}

/**
 * @param wasRefused A sender narrows a refusal down in many requests. Their echoes outgrow any batch, so then neither
 * their number nor older logs speak against them.
 */
export function createEchoes(pending: () => number, wasRefused: () => boolean): Echoes {
  let count = 0;
  let lowestGeneration = Infinity;
  /** The text of the logs that may be echoes, and of those that a pause has shown to come only with sends. */
  let shape = '';
  let knownShape = '';
  let ownSend: Send | undefined;
  let isSending = false;
  let pauseEndsAt = 0;

  /** Older logs, such as a backlog or a failed batch, must go anyway. */
  const hasOlderLogs = (): boolean => !isSending && pending() > count;

  function generation(): number {
    if (!shape || !lowestGeneration) return 0;
    return wasRefused() || !hasOlderLogs() ? lowestGeneration : 0;
  }

  const pauseMs = (): number =>
    generation() < PAUSED_GENERATION ? 0 : Math.max(pauseEndsAt - steadyNow(), 0);

  return {
    pauseMs,
    areHeld: () =>
      !!shape && generation() >= (knownShape.startsWith(shape) && !hasOlderLogs() ? 1 : HELD_GENERATION),

    noteLog({ tag, body }, isReentrant) {
      count++;
      if (isReentrant) return;
      const isFew = count <= MAX_ECHOES;
      const cause =
        (isFew || wasRefused()) && [ownSend, ...recentSends].find((send) => send && isUnderWay(send));
      if (cause) {
        lowestGeneration = Math.min(lowestGeneration, cause.generation);
        if (isFew) shape += tag + body.replace(VARYING, '');
        pauseEndsAt = steadyNow() + PAUSE_MS;
      } else {
        lowestGeneration = 0;
        // The last send had no echo.
        if (!shape) knownShape = '';
      }
    },

    ruleOut() {
      lowestGeneration = 0;
    },

    noteSend(isWebRequest) {
      const startedAt = steadyNow();
      const send: Send = {
        // A send that cuts the pause short proves nothing.
        generation: generation() + (pauseMs() ? 0 : 1),
        startedAt,
        endsAt: startedAt + SEND_TIMEOUT_MS,
      };
      ownSend = send;
      recentSends = [send, ...recentSends.filter(isUnderWay)];
      if (send.generation > PAUSED_GENERATION) knownShape = shape;
      count = 0;
      lowestGeneration = Infinity;
      shape = '';
      isSending = true;
      return () => {
        isSending = false;
        pauseEndsAt = steadyNow() + PAUSE_MS;
        send.endsAt = steadyNow() + (isWebRequest ? AFTERMATH_MS : 0);
      };
    },
  };
}
