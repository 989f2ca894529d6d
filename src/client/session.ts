import { type Capture, clearFilters, type Outlet } from '../capture/index.js';
import type { ConnectOptions, ConnectTarget } from '../contracts/client.js';
import type { LocoConfig } from '../contracts/config.js';
import type { Stats } from '../contracts/loco.js';
import { LEVELS, type Smasher } from '../contracts/log.js';
import {
  coalesce,
  createRunId,
  isMissingOnServer,
  keepAliveDuring,
  outsideZone,
  startTimer,
  wallNow,
  watchLifecycle,
} from '../host/index.js';
import { createMonitor } from '../monitor.js';
import { smash } from '../smashers/smash.js';
import { toUnfittedJson } from '../smashers/unfitted-json.js';
import { STOP_TIMEOUT_MS } from '../support/limits.js';
import { nameOf } from '../support/names.js';
import type { Batch, Method, Report } from '../support/port-protocol.js';
import { createLink, type Link } from './link.js';
import { createOutbox, type Parcel } from './outbox.js';
import { createTally } from './tally.js';

/** As a whole pipeline's commit timer, so that a crash costs no more than it would there. */
const HANDOVER_DELAY_MS = 200;
/** Small enough that the other side works on a burst while it is still being logged. */
const BATCH_CHARS = 250_000;
const MAX_CHARS = 20_000_000;
const TIMEOUT_MS = 5000;
/** How long a process that has nothing else to do stays for its last logs. */
const IDLE_FLUSH_MS = 1000;

const JSON_SMASHER: Smasher = { name: 'JsonSmasher', maxBytes: Infinity, smash: toUnfittedJson };

/** One run of a client, from `connect` to `stop`. It may go through several targets. */
export interface Session {
  connect(target: ConnectTarget, options: ConnectOptions, purgesFirst: boolean): void;
  /** Calls a method of the other side, after handing over every log. If that is down, it gives what is known here. */
  call(method: Method, timeoutMs?: number): Promise<Stats>;
  setSuspended(value: boolean): void;
  purge(): Promise<Stats>;
  stop(timeoutMs: number): Promise<Stats>;
}

export function createSession(capture: Capture): Session {
  const run = createRunId();
  const monitor = createMonitor(() => config);
  const outbox = createOutbox(run, monitor);
  const tally = createTally(outbox, monitor);
  let options: ConnectOptions = {};
  let config: LocoConfig;
  let link: Link;
  let fallback: ConnectTarget | undefined;
  let target: ConnectTarget;
  let isReplacing = false;
  let isSuspended = false;
  let cancelHandover: (() => void) | undefined;
  let deservesIdleFlush = false;

  const hasLogs = (): boolean => outbox.parcels().some(({ task }) => task.batch);

  const lifecycle = watchLifecycle({
    onHide() {
      capture.releaseFilters();
      send('hide');
    },
    onLeave(isCertain) {
      if (!monitor.depth()) capture.releaseFilters();
      outbox.spill();
      link.send(isCertain ? 'leave' : 'unload');
    },
    onIdle() {
      capture.releaseFilters();
      if (deservesIdleFlush) keepAliveDuring(call('persist').then(() => call('flush', IDLE_FLUSH_MS)));
      deservesIdleFlush = false;
    },
    onOnline: () => send('online'),
  });

  function send(event?: 'hide' | 'online'): void {
    cancelHandover?.();
    cancelHandover = undefined;
    link.send(event);
    outbox.trim(options.maxChars ?? MAX_CHARS);
  }

  const sendSoon = coalesce(send);

  const planHandover = outsideZone(() => {
    deservesIdleFlush = true;
    lifecycle.guardUnload(true);
    cancelHandover ??= startTimer(send, HANDOVER_DELAY_MS);
    if (!lifecycle.canRelyOnTimers()) sendSoon();
    lifecycle.repeatLeave();
  });

  const outlet: Outlet = {
    demandFor: (_, level) => (isIgnored(level) ? 'ignored' : [options.smasher ?? JSON_SMASHER]),

    put(entry) {
      const { level, urgent } = entry;
      if (level && isIgnored(level)) return;
      const { smasher = JSON_SMASHER } = options;
      const { task, count, chars } = outbox.addLog(entry, nameOf(smasher), smash(smasher, entry));
      if (count === 1) planHandover();
      // No timer fires during a loop that never yields.
      const isOverdue = wallNow() - (task.batch as Batch).at > HANDOVER_DELAY_MS || chars > BATCH_CHARS;
      if (isOverdue || urgent || level === 'error' || level === 'fatal') sendOutsideZone();
    },
  };
  const sendOutsideZone = outsideZone(send);

  const isIgnored = (level: string): boolean =>
    [...LEVELS, 'off'].indexOf(options.minLevel ?? 'trace') > LEVELS.indexOf(level as 'info');

  const stats = (): Stats => tally.stats(link.isUp());

  function onReport(report: Report): void {
    tally.add(report);
    if (report.purged) clearFilters(options.filters ?? [], monitor);
    if (!hasLogs()) lifecycle.guardUnload(false);
  }

  function onFailure(cause: unknown): void {
    // A target that is being replaced has its successor already.
    const next = !isReplacing && !isMissingOnServer(cause) && fallback;
    const outcome = next ? 'The fallback takes over' : 'Logs wait in the page';
    // A page that is rendered on a server has its logs held, as if it had never connected.
    if (isMissingOnServer(cause)) disconnect();
    else monitor.error('connect', new Error(`The worker or port failed. ${cause}. ${outcome}`));
    if (next) {
      fallback = undefined;
      open(next);
    } else for (const parcel of outbox.parcels()) giveUp(parcel);
  }

  /** Answers a call from what is known here. A purge or a stop stays due, however late the other side comes to it. */
  function giveUp(parcel: Parcel): void {
    const { method } = parcel.task;
    if (method === 'purge' || method === 'stop') parcel.onDone?.();
    else if (method) outbox.remove(parcel);
  }

  function disconnect(): void {
    if (capture.outlet() === outlet) capture.disconnect();
  }

  function open(next: ConnectTarget): void {
    link?.close();
    link = createLink(next, options.timeoutMs ?? TIMEOUT_MS, {
      run,
      outbox,
      lifecycle,
      isSuspended: () => isSuspended,
      expectsNews: () => !!(outbox.parcels().length || (capture.outlet() === outlet && stats().pending)),
      onFailure,
      onReport: (report) => monitor.guard('connect', () => onReport(report)),
    });
  }

  const call = (method: Method, timeoutMs?: number): Promise<Stats> =>
    new Promise((resolve) => {
      const parcel = outbox.addTask({ method, timeoutMs }, () => resolve(stats()));
      send();
      if (link.isDown()) giveUp(parcel);
      else if (timeoutMs !== undefined) startTimer(() => link.isUp() || giveUp(parcel), timeoutMs);
    });

  function purge(): Promise<Stats> {
    clearFilters(options.filters ?? [], monitor);
    outbox.purge(link.isUp());
    return call('purge');
  }

  /** The present target first finishes what it has been handed, so that the next need not repeat it. */
  function replaceLink(): void {
    const parcel = outbox.addTask({ method: 'stop', timeoutMs: STOP_TIMEOUT_MS }, () => {
      if (!isReplacing) return;
      isReplacing = false;
      outbox.remove(parcel);
      open(target);
    });
    isReplacing = true;
    link.endAt(parcel.task.seq);
    send();
  }

  return {
    call,
    purge,

    setSuspended(value) {
      isSuspended = value;
      if (link) send();
    },

    connect(givenTarget, given, purgesFirst) {
      const { spill = true } = given;
      capture.releaseFilters();
      outbox.seal();
      target = givenTarget;
      options = given;
      config = { ...given, extra: given } as unknown as LocoConfig;
      fallback = given.fallback;
      outbox.takeSpills(spill === true ? 'loco-shipper' : spill);
      if (!link?.isUp() && !isReplacing) open(target);
      else if (!isReplacing) replaceLink();
      if (purgesFirst) purge();
      capture.connect(outlet, monitor);
    },

    async stop(timeoutMs) {
      disconnect();
      await call('stop', timeoutMs);
      outbox.spill();
      for (const parcel of outbox.parcels())
        if (parcel.task.batch && !parcel.key) outbox.remove(parcel, 'unsaved');
      lifecycle.close();
      return stats();
    },
  };
}
