import { listen, wallNow } from '../../src/host/index.js';
import { contain, noop } from '../../src/support/promises.js';

/**
 * Lets a page that was frozen, or in the back/forward cache, learn of a purge in the very task that brings it back.
 * The page leaves a mark in localStorage, and a purge removes that. A mark that the purge wrote instead would not
 * outlast the `localStorage.clear()` of a logout.
 */
export interface Absence {
  tellOfPurge(): void;
  close(): void;
}

/** @param mayHaveStored Decides where localStorage takes no mark. */
export function watchAbsence(
  databaseName: string,
  onPurge: () => void,
  mayHaveStored: () => boolean,
): Absence {
  const key = `loco-shipper:unpurged:${JSON.stringify(databaseName)}`;
  const readMark = (): unknown => contain(() => localStorage.getItem(key), noop);
  let isAway = false;
  let mark: unknown;

  function leave(): void {
    if (isAway) return;
    isAway = true;
    if (!readMark()) contain(() => localStorage.setItem(key, `${wallNow()}`), noop);
    mark = readMark();
  }

  function comeBack(): void {
    if (!isAway) return;
    isAway = false;
    if (mark ? mark !== readMark() : mayHaveStored()) onPurge();
  }

  const listeners = {
    freeze: leave,
    pagehide: (event: Event) => (event as PageTransitionEvent).persisted && leave(),
    // Whichever the browser fires first.
    resume: comeBack,
    visibilitychange: () => document.hidden || comeBack(),
    pageshow: comeBack,
  };
  return {
    tellOfPurge: () => contain(() => localStorage.removeItem(key), noop),
    // Ahead of the app's listeners, whose logs are new and may start a send.
    close: listen(globalThis, listeners, true),
  };
}
