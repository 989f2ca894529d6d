import { oncePerTask } from './timers.js';

/** What a page or process announces before it may stop running code. */
export interface LifecycleListener {
  /** The page went into the background. It may be frozen or killed without further notice. */
  onHide(): void;
  /** The page or process may end in this very task. If `isCertain`, it will. */
  onLeave(isCertain: boolean): void;
  /** The process has nothing left to do, and ends unless this gives it something. */
  onIdle(): void;
  onOnline(): void;
}

/** The life of the page, worker or process. */
export interface Lifecycle {
  /** The process is running its exit listeners. Nothing asynchronous will happen any more. */
  isExiting(): boolean;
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

export const isPage = (): boolean => !!globalThis.document;

const isHidden = (): boolean => globalThis.document?.visibilityState === 'hidden';

const isUnloading = (): boolean => globalThis.closed || globalThis.event?.type === 'beforeunload';

/** Adds listeners by their event's type, if the platform has `target`. Returns the function that removes them. */
export function listen(
  target: Partial<EventTarget> | undefined,
  listeners: Record<string, (event: Event) => void>,
): () => void {
  const toggle = (method: 'addEventListener' | 'removeEventListener'): void => {
    for (const [type, listener] of Object.entries(listeners)) target?.[method]?.(type, listener);
  };
  toggle('addEventListener');
  return () => toggle('removeEventListener');
}

const running = new Set<LifecycleListener>();
/** Those that were running when the process began to exit. */
let exiting: readonly LifecycleListener[] = [];

/** One pair of process listeners serves all instances, because Node warns at the eleventh. */
const PROCESS_LISTENERS = {
  beforeExit(): void {
    for (const listener of running) listener.onIdle();
  },
  exit(): void {
    exiting = [...running];
    for (const listener of running) listener.onLeave(true);
  },
};

function listenToProcess(method: 'on' | 'off'): void {
  for (const [type, listener] of Object.entries(PROCESS_LISTENERS))
    globalThis.process?.[method]?.(type, listener);
}

export function watchLifecycle(listener: LifecycleListener): Lifecycle {
  /** The page has been navigated away from or closed. */
  let isGone = false;
  /** The user may have chosen to stay. */
  let hasBegunToUnload = false;
  let removeUnloadGuard: (() => void) | undefined;

  const isExiting = (): boolean => exiting.includes(listener);

  function isLeaving(): boolean {
    // Asking the window is slow, and needless while the guard would have heard.
    const mustAsk = !removeUnloadGuard || hasBegunToUnload;
    return isGone || (mustAsk && isUnloading());
  }

  function leave(): void {
    isGone = true;
    listener.onLeave(true);
  }

  const repeatLeaveAfterTask = oncePerTask(() => isLeaving() && listener.onLeave(isGone));
  /** `window.close()` fires `beforeunload` first and marks the window as closed after. */
  const leaveIfClosed = oncePerTask(() => globalThis.closed && leave());

  function beforeunload(): void {
    hasBegunToUnload = true;
    listener.onLeave(false);
    leaveIfClosed();
  }

  function guardUnload(on: boolean): void {
    if (on === !!removeUnloadGuard || !running.has(listener)) return;
    hasBegunToUnload ||= on && isUnloading();
    removeUnloadGuard?.();
    removeUnloadGuard = on ? listen(globalThis, { beforeunload }) : undefined;
  }

  const ignoreWindow = listen(globalThis, {
    online: listener.onOnline,
    pagehide: leave,
    pageshow() {
      isGone = false;
    },
  });
  const ignoreDocument = listen(globalThis.document, {
    visibilitychange() {
      if (!isHidden()) return;
      // After `pagehide` this is a second chance, since Firefox may cut a listener of a closing tab short.
      if (isGone) leave();
      else listener.onHide();
    },
  });
  if (running.add(listener).size === 1) listenToProcess('on');

  return {
    isExiting,
    guardUnload,
    canRelyOnTimers: () => !(isLeaving() || isHidden() || 'importScripts' in globalThis),
    repeatLeave: () => (isExiting() ? listener.onLeave(true) : repeatLeaveAfterTask()),

    close() {
      guardUnload(false);
      ignoreWindow();
      ignoreDocument();
      running.delete(listener);
      if (!running.size) listenToProcess('off');
    },
  };
}
