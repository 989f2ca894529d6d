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

export const isPage = (): boolean => !!globalThis.document;

const isHidden = (): boolean => globalThis.document?.visibilityState === 'hidden';

const isUnloading = (): boolean => globalThis.closed || globalThis.event?.type === 'beforeunload';

const listeners = new Set<LifecycleListener>();
/** Those that were listening when the process began to exit. */
const exiting = new WeakSet<LifecycleListener>();

/** One pair of process listeners serves all instances, because Node warns at the eleventh. */
const PROCESS_LISTENERS = {
  beforeExit(): void {
    for (const listener of listeners) listener.onIdle();
  },
  exit(): void {
    for (const listener of listeners) exiting.add(listener);
    for (const listener of listeners) listener.onLeave(true);
  },
};

function listenToProcess(method: 'on' | 'off'): void {
  for (const [event, listener] of Object.entries(PROCESS_LISTENERS))
    globalThis.process?.[method]?.(event, listener);
}

/** Follows the life of the page, worker or process, until `close`. */
export class Lifecycle {
  readonly #listener: LifecycleListener;
  readonly #listening = new AbortController();
  /** The page has been navigated away from or closed. */
  #isGone = false;
  #guardsUnload = false;
  /** The user may have chosen to stay. */
  #hasBegunToUnload = false;

  constructor(listener: LifecycleListener) {
    this.#listener = listener;
    this.#listen('online', () => listener.onOnline());
    this.#listen('pagehide', () => this.#leave());
    this.#listen('pageshow', () => {
      this.#isGone = false;
    });
    this.#listen('visibilitychange', () => isHidden() && this.#hide(), globalThis.document);
    if (listeners.add(listener).size === 1) listenToProcess('on');
  }

  /** The process is running its exit listeners. Nothing asynchronous will happen any more. */
  get isExiting(): boolean {
    return exiting.has(this.#listener);
  }

  /** Background pages are throttled, and workers end unannounced. */
  get canRelyOnTimers(): boolean {
    return !(this.#isLeaving() || isHidden() || 'importScripts' in globalThis);
  }

  /** Repeats `onLeave` if the page or process is already on its way out: no later event would save new work. */
  repeatLeave(): void {
    if (this.isExiting) this.#listener.onLeave(true);
    else this.#repeatLeaveAfterTask();
  }

  /**
   * Listens to `beforeunload`, the only event that a site's last tab gets when it closes itself. Have it
   * on only while there is something to save, since it can cost the page the back/forward cache.
   */
  guardUnload(on: boolean): void {
    if (on === this.#guardsUnload || this.#listening.signal.aborted) return;
    this.#guardsUnload = on;
    this.#hasBegunToUnload ||= on && isUnloading();
    globalThis[on ? 'addEventListener' : 'removeEventListener']?.('beforeunload', this.#onBeforeUnload);
  }

  close(): void {
    this.guardUnload(false);
    this.#listening.abort();
    if (listeners.delete(this.#listener) && !listeners.size) listenToProcess('off');
  }

  #isLeaving(): boolean {
    // Asking the window is slow, and needless while the guard would have heard.
    const mustAsk = !this.#guardsUnload || this.#hasBegunToUnload;
    return this.#isGone || (mustAsk && isUnloading());
  }

  readonly #repeatLeaveAfterTask = oncePerTask(() => {
    if (this.#isLeaving()) this.#listener.onLeave(this.#isGone);
  });

  /** `window.close()` fires `beforeunload` first and marks the window as closed after. */
  readonly #leaveIfClosed = oncePerTask(() => globalThis.closed && this.#leave());

  readonly #onBeforeUnload = (): void => {
    this.#hasBegunToUnload = true;
    this.#listener.onLeave(false);
    this.#leaveIfClosed();
  };

  #hide(): void {
    // After `pagehide` this is a second chance, since Firefox may cut a listener of a closing tab short.
    if (this.#isGone) this.#leave();
    else this.#listener.onHide();
  }

  #leave(): void {
    this.#isGone = true;
    this.#listener.onLeave(true);
  }

  #listen(type: string, listener: () => void, target: Partial<EventTarget> = globalThis): void {
    target.addEventListener?.(type, listener, { signal: this.#listening.signal });
  }
}
