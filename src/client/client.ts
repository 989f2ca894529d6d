import type { ConnectOptions, LocoClient } from '../contracts/client.js';
import type { Stats } from '../contracts/loco.js';
import { isServer, keepAliveDuring, outsideZone } from '../host/index.js';
import { ownDefaultCapture as capture, defaultCapture, lightClient } from '../instances.js';
import { check, checkFunctions, checkMethods, checkNames, checkNumbers } from '../support/checks.js';
import { rankOf } from '../support/levels.js';
import { FLUSH_TIMEOUT_MS, STOP_TIMEOUT_MS } from '../support/limits.js';
import { noop } from '../support/promises.js';
import { createSession, type Session } from './session.js';

let current: Session | undefined;
/** The latest that was told to stop, and its final counts. */
let stopped: Session | undefined;
let finalStats: Promise<Stats> | undefined;
let ownOutlet: unknown;
let isSuspended = false;
let isPurgeDue = false;

function checkOptions(options: ConnectOptions): void {
  const { timeoutMs, maxChars, minLevel, smasher, filters } = options;
  checkNames(options, 'filters minLevel smasher internist fallback timeoutMs spill maxChars strict');
  checkNumbers({ timeoutMs, maxChars });
  rankOf(minLevel);
  if (smasher) checkMethods(smasher, 'smasher', 'smash');
  checkFunctions(filters, 'filters');
}

async function statsAtRest(): Promise<Stats> {
  const final = await finalStats;
  const held = capture.heldStats();
  return final && !held.accepted ? final : held;
}

const whileRunning = /* @__PURE__ */ outsideZone(
  (work: (session: Session) => Promise<Stats>): Promise<Stats> =>
    keepAliveDuring(current ? work(current) : statsAtRest()),
);

const setSuspended = /* @__PURE__ */ outsideZone((value: boolean): void => {
  isSuspended = value;
  current?.setSuspended(value);
});

/** The default instance, with its store and senders on the other side of a port. Loggers and captures log to it. */
export const Loco: LocoClient = {
  connect: /* @__PURE__ */ outsideZone((target, options = {}) => {
    checkOptions(options);
    if ((capture.outlet() ?? ownOutlet) !== ownOutlet) {
      // A server that renders the page has started a pipeline of its own, which takes the page's logs too.
      check(isServer(), 'connect()', 'called in place of start(), not beside it');
      return;
    }
    capture.expectStart(noop);
    current ??= createSession(capture);
    current.setSuspended(isSuspended);
    current.connect(target, options, isPurgeDue);
    ownOutlet = capture.outlet();
    lightClient.current = Loco;
    isPurgeDue = false;
    finalStats?.then(() => {
      if (current) stopped = undefined;
    });
  }),

  send: (log) => defaultCapture.accept(log),

  post: (tag, payload, options) => defaultCapture.accept(payload, tag ?? '', options),

  persist: /* @__PURE__ */ outsideZone(() => {
    capture.releaseFilters();
    return whileRunning((session) => session.call('persist')).then(({ durable }) => ({ durable }));
  }),

  flush(options) {
    capture.releaseFilters(true);
    return whileRunning((session) => session.call('flush', options?.timeoutMs ?? FLUSH_TIMEOUT_MS));
  },

  stats: () => whileRunning((session) => session.call('stats')),

  suspend: () => setSuspended(true),

  resume: () => setSuspended(false),

  purge: /* @__PURE__ */ outsideZone(() => {
    capture.dropHeld();
    // Before the first `connect` no store is known.
    isPurgeDue = !current && !stopped;
    // It may still be at its last flush.
    const earlier = stopped?.purge();
    return keepAliveDuring(current?.purge() ?? earlier ?? statsAtRest());
  }),

  stop: (options) =>
    whileRunning((session) => {
      stopped = session;
      current = undefined;
      finalStats = session.stop(options?.timeoutMs ?? STOP_TIMEOUT_MS);
      isSuspended = false;
      return finalStats;
    }),
};
