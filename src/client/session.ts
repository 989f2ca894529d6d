import { type Capture, clearFilters } from '../capture/index.js';
import type { ConnectOptions, ConnectTarget } from '../contracts/client.js';
import type { LocoConfig } from '../contracts/config.js';
import type { Stats } from '../contracts/loco.js';
import {
  createRunId,
  isMissingOnServer,
  keepAliveDuring,
  listenToStorage,
  startAwakeTimer,
  watchLifecycle,
} from '../host/index.js';
import { createMonitor } from '../monitor.js';
import { IDLE_FLUSH_MS, STOP_TIMEOUT_MS } from '../support/limits.js';
import type { Method, Report } from '../support/port-protocol.js';
import { createHandover } from './handover.js';
import { createLink, type Link } from './link.js';
import { createOutbox, type Parcel } from './outbox.js';
import { createTally } from './tally.js';

const TIMEOUT_MS = 5000;
/** However short a call's timeout, a side that has been answering gets this long to do so again. */
const ANSWER_MS = 1000;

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
  /** Set while the present target is finishing, before `target` takes over. */
  let endReplacing: (() => void) | undefined;
  let reports = 0;
  let isSuspended = false;
  /** A process gets one idle flush for its logs, or it would never end. */
  let acceptedAtIdle = 0;

  const hasLogs = (): boolean => outbox.parcels().some(({ task }) => task.batch);

  const lifecycle = watchLifecycle({
    onHide() {
      capture.releaseFilters();
      send('hide');
    },
    onLeave(isCertain) {
      if (!monitor.depth()) capture.releaseFilters();
      outbox.spill();
      send(isCertain ? 'leave' : 'unload');
    },
    onIdle() {
      capture.releaseFilters();
      const { accepted } = stats();
      if (accepted > acceptedAtIdle)
        keepAliveDuring(call('persist').then(() => call('flush', IDLE_FLUSH_MS)));
      acceptedAtIdle = accepted;
    },
    onOnline: () => send('online'),
  });

  // A page that reaches the other side hears of another tab's purge from there.
  const ignoreStorage = listenToStorage((key) => key === outbox.purgeKey() && !link.isUp() && dropOwnLogs());

  const outlet = createHandover(outbox, lifecycle, (event) => link.send(event));
  const { send } = outlet;

  const stats = (): Stats => tally.stats(link.isUp());

  function onReport(report: Report): void {
    tally.add(report);
    reports++;
    if (report.purged) clearFilters(options.filters ?? [], monitor);
    if (!hasLogs()) lifecycle.guardUnload(false);
  }

  function onFailure(cause: unknown): void {
    const isRendering = isMissingOnServer(cause);
    const isNeeded = capture.outlet() === outlet || outbox.parcels().length > 0;
    const next = isNeeded && !isRendering && fallback;
    // A target that is being replaced may have been ended on purpose, and has its successor.
    if (endReplacing) endReplacing();
    else if (isNeeded) {
      const outcome = next ? 'the fallback takes over' : 'logs wait in the page';
      // A page that is rendered on a server has its logs held, as if it had never connected.
      if (isRendering) disconnect();
      else monitor.error('connect', new Error(`The worker or port failed: ${cause}; ${outcome}`));
      if (next) {
        fallback = undefined;
        open(next);
      } else for (const parcel of outbox.parcels()) giveUp(parcel);
    }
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
      const reportsBefore = reports;
      if (method === 'purge') outbox.purgeSpills(parcel);
      send();
      if (link.isDown()) giveUp(parcel);
      if (timeoutMs === undefined) return;
      // A side that answers keeps to the timeout itself.
      const patienceMs = link.isUp() ? Math.max(timeoutMs, ANSWER_MS) : timeoutMs;
      startAwakeTimer(() => (link.isUp() && reports > reportsBefore) || giveUp(parcel), patienceMs);
    });

  function dropOwnLogs(): void {
    clearFilters(options.filters ?? [], monitor);
    outbox.purge(link.isUp());
  }

  function purge(): Promise<Stats> {
    dropOwnLogs();
    return call('purge');
  }

  /** The present target first finishes what it has been handed, so that the next need not repeat it. */
  function replaceLink(): void {
    const parcel = outbox.addTask({ method: 'stop', timeoutMs: STOP_TIMEOUT_MS, replaced: true }, () => {
      endReplacing = undefined;
      open(target);
    });
    endReplacing = () => outbox.remove(parcel);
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
      outlet.configure(given);
      target = givenTarget;
      options = given;
      config = { ...given, extra: given } as unknown as LocoConfig;
      fallback = given.fallback;
      outbox.takeSpills(spill === true ? 'loco-shipper' : spill);
      if (!endReplacing && link?.isUp()) replaceLink();
      else if (!endReplacing) open(target);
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
      ignoreStorage();
      return stats();
    },
  };
}
