import type { Filter } from '../contracts/filter.js';
import { createRunId, isPage, isServer, wallNow } from '../host/index.js';
import { check, checkNoOthers, checkNumbers } from '../support/checks.js';
import { withFields } from './add-fields.js';
import { atLogCall } from './at-log-call.js';
import { forgetSession, loadSession, type Session, saveSession } from './session-storage.js';

/** Where `addSession` keeps its id, and when a session ends. */
export interface AddSessionOptions {
  /**
   * Where the id is kept. In `sessionStorage` each tab has its own, and in `localStorage` the tabs share one.
   * In `memory` nothing is written to the device, and a reload begins a new session.
   * @default 'sessionStorage'
   */
  readonly storage?: 'sessionStorage' | 'localStorage' | 'memory';
  /**
   * A session ends after this long without a log.
   * @default 900000 (15 minutes)
   */
  readonly idleMs?: number;
  /**
   * A session ends this long after its first log, however busy it is.
   * @default 14400000 (4 hours)
   */
  readonly maxAgeMs?: number;
}

/** A busy session is saved this often, and not for every log. */
const SAVE_EVERY_MS = 1000;

/** A worker has none: its `location` is that of its script. */
function pageUrl(): string | undefined {
  if (!isPage()) return undefined;
  const { href, protocol } = location;
  // Such a URL is the page's whole content.
  if (protocol === 'data:') return protocol;
  return href.replace(/[?#].*/, '').replace(/^([^/]*\/\/)[^/]*@/, '$1');
}

const visitAt = /* @__PURE__ */ atLogCall('visit', () => ({ time: wallNow(), url: pageUrl() }));

/**
 * Adds `session.id`, the page's URL without query, fragment or credentials as `url.full`, and the browser as
 * `user_agent.original`, all as they were at the log call. `purge` ends the session and deletes its id.
 * On a server, where one process serves many visitors, it adds nothing.
 */
export function addSession({
  storage = 'sessionStorage',
  idleMs = 900_000,
  maxAgeMs = 14_400_000,
  ...others
}: AddSessionOptions = {}): Filter {
  checkNoOthers(others);
  checkNumbers({ idleMs, maxAgeMs });
  check(
    ['sessionStorage', 'localStorage', 'memory'].includes(storage),
    'storage',
    '"sessionStorage", "localStorage" or "memory"',
  );

  const covers = ({ first, latest }: Session, time: number): boolean =>
    time > first - idleMs && time < latest + idleMs && time < first + maxAgeMs;

  /** For a log that was held while later ones passed. It neither begins nor prolongs a session. */
  const earlierId = (session: Session, time: number): string | undefined =>
    [time < session.first && session.previous, session].flatMap((each) =>
      each && covers(each, time) ? each.id : [],
    )[0];

  function idAt(time: number): string | undefined {
    const session = loadSession(storage);
    // If the latest log lies in the future, the clock has been set back, and this one is not late.
    if (session && time < session.latest && session.latest <= wallNow()) return earlierId(session, time);
    if (session && covers(session, time)) {
      const isSaveDue = Math.abs(time - session.latest) >= Math.min(SAVE_EVERY_MS, idleMs / 10);
      if (isSaveDue) saveSession(storage, { ...session, first: Math.min(session.first, time), latest: time });
      return session.id;
    }
    const id = createRunId();
    const previous = session && { ...session, previous: undefined };
    saveSession(storage, { id, first: time, latest: time, previous });
    return id;
  }

  const filter: Filter = (entry) => {
    if (isServer()) return entry;
    const visit = visitAt(entry);
    const fields = Object.entries({
      'session.id': visit && idAt(visit.time),
      'url.full': visit?.url,
      'user_agent.original': globalThis.navigator?.userAgent,
    });
    return withFields(entry, Object.fromEntries(fields.filter(([, value]) => value)));
  };
  const clear = (): void => {
    if (!isServer()) forgetSession(storage);
  };
  return Object.assign(filter, { readOnly: true, clear });
}
