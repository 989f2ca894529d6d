import { isRequestBound, isWorker } from './platform.js';
import { watchProcess } from './process.js';
import { coalesce } from './timers.js';

/** What a page or process announces before it may stop running code. */
export interface LifecycleListener {
  /** The page went into the background. It may be frozen or killed without further notice. */
  onHide(): void;
  /** The page or process may end in this very task. If `isCertain`, it will. */
  onLeave(isCertain: boolean): void;
  /** The process has nothing left to do, and ends unless this gives it something. */
  onIdle(): void;
  /** The device has come online, or the page is back from the back/forward cache and may have missed that. */
  onOnline(): void;
}

/** The life of the page, worker or process. */
export interface Lifecycle {
  /** The process is running its exit listeners. Nothing asynchronous will happen any more. */
  isExiting(): boolean;
  /** The page has been closed or navigated away from, and has not come back. */
  isGone(): boolean;
  /** Background pages are throttled, and workers end unannounced. */
  canRelyOnTimers(): boolean;
  /** Repeats `onLeave` if the page or process is already on its way out: no later event would save new work. */
  repeatLeave(): void;
  /**
   * Listens to `beforeunload`, the only event that a site's last tab gets when it closes itself. Have it
   * on only while there is something to save, since it can cost the page the back/forward cache.
   */
  guardUnload(on: boolean): void;
  close(): void;
}

const isHidden = (): boolean => globalThis.document?.visibilityState === 'hidden';

const isUnloading = (): boolean => globalThis.closed || globalThis.event?.type === 'beforeunload';

/** Adds listeners by their event's type, if the platform has `target`. Returns the function that removes them. */
export function listen(
  target: Partial<EventTarget> | undefined,
  listeners: Record<string, (event: Event) => void>,
  isCapturing = false,
): () => void {
  const toggle = (method: 'addEventListener' | 'removeEventListener'): void => {
    for (const [type, listener] of Object.entries(listeners)) target?.[method]?.(type, listener, isCapturing);
  };
  toggle('addEventListener');
  return () => toggle('removeEventListener');
}

export function watchLifecycle(listener: LifecycleListener): Lifecycle {
  let isGone = false;
  /** A frozen page may be discarded, and another may purge before it thaws. */
  let isFrozen = false;
  /** The user may have chosen to stay. */
  let hasBegunToUnload = false;
  let isExiting = false;
  let isClosed = false;
  let removeUnloadGuard: (() => void) | undefined;

  /** Asking the window is slow, and needless while the guard would have heard. */
  const isKnownToStay = (): boolean => !!removeUnloadGuard && !(hasBegunToUnload || isGone || isFrozen);

  const isLeaving = (): boolean => !isKnownToStay() && (isGone || isFrozen || isUnloading());

  function leave(): void {
    isGone = true;
    listener.onLeave(true);
  }

  const repeatLeaveSoon = coalesce(() => isLeaving() && listener.onLeave(isGone));
  /** `window.close()` fires `beforeunload` first and marks the window as closed after. */
  const leaveIfClosed = coalesce(() => globalThis.closed && leave());

  function beforeunload(): void {
    hasBegunToUnload = true;
    listener.onLeave(false);
    leaveIfClosed();
  }

  function guardUnload(on: boolean): void {
    if (on === !!removeUnloadGuard || isClosed) return;
    hasBegunToUnload ||= on && isUnloading();
    removeUnloadGuard?.();
    removeUnloadGuard = on ? listen(globalThis, { beforeunload }) : undefined;
  }

  const ignoreWindow = listen(globalThis, {
    online: listener.onOnline,
    pagehide: leave,
    pageshow() {
      if (!isGone) return;
      isGone = false;
      listener.onOnline();
    },
  });
  const ignoreDocument = listen(globalThis.document, {
    freeze() {
      isFrozen = true;
      listener.onLeave(false);
    },
    resume() {
      isFrozen = false;
    },
    visibilitychange() {
      if (!isHidden()) return;
      // After `pagehide` this is a second chance, since Firefox may cut a listener of a closing tab short.
      if (isGone) leave();
      else listener.onHide();
    },
  });
  const ignoreProcess = watchProcess({
    onIdle: listener.onIdle,
    onExit() {
      isExiting = true;
      listener.onLeave(true);
    },
  });

  return {
    isExiting: () => isExiting,
    isGone: () => isGone,
    guardUnload,
    canRelyOnTimers: () => !(isLeaving() || isHidden() || isWorker() || isRequestBound()),

    repeatLeave() {
      if (isExiting) listener.onLeave(true);
      else if (!isKnownToStay()) repeatLeaveSoon();
    },

    close() {
      guardUnload(false);
      isClosed = true;
      ignoreWindow();
      ignoreDocument();
      ignoreProcess();
    },
  };
}
