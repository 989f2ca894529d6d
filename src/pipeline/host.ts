/** What a page or process announces before it may stop running code. */
export interface HostListener {
  /** The page went into the background. It may be frozen or killed without further notice. */
  onHide(): void;
  /** The page or process may end in this very task. If `certain`, it will. */
  onLeave(certain: boolean): void;
  /** The process has nothing left to do, and ends unless this gives it something. */
  onIdle(): void;
  onOnline(): void;
}

const running = new Set<Host>();
/** One pair of process listeners serves all instances, because Node warns at the eleventh. */
const PROCESS_LISTENERS = {
  beforeExit(): void {
    for (const host of running) host.listener.onIdle();
  },
  exit(): void {
    for (const host of running) host.exiting = true;
    for (const host of running) host.listener.onLeave(true);
  },
};

/** Follows the life of the page, worker or process that a pipeline runs in. */
export class Host {
  /** The process is running its exit listeners. Nothing asynchronous will happen any more. */
  exiting = false;
  /** The page has been navigated away from or closed. */
  gone = false;
  #guarding = false;
  /** Whether the page has ever begun to unload. The user may have chosen to stay. */
  #warned = false;
  readonly #listening = new AbortController();

  constructor(readonly listener: HostListener) {
    this.#listen('online', () => listener.onOnline());
    this.#listen('pagehide', () => this.#leave());
    this.#listen('pageshow', () => {
      this.gone = false;
    });
    this.#listen('visibilitychange', () => isHidden() && this.#hide(), globalThis.document);
    if (running.add(this).size === 1) toggleProcessListeners('on');
  }

  /** Whether the page is on its way out, so that a log made now has no later event to save it. */
  get leaving(): boolean {
    // Asking the window is slow, and needless while the guard would have heard.
    const mustAsk = !this.#guarding || this.#warned;
    return this.gone || (mustAsk && isUnloading());
  }

  /** Whether a timer may come too late: background pages are throttled, and workers end unannounced. */
  get hurried(): boolean {
    return this.leaving || isHidden() || 'importScripts' in globalThis;
  }

  /**
   * Listens to `beforeunload`, the only event that a site's last tab gets when it closes itself. It is
   * on only while there is something to save, since it can cost the page the back/forward cache.
   */
  guardUnload(on: boolean): void {
    if (on === this.#guarding) return;
    this.#guarding = on;
    this.#warned ||= on && isUnloading();
    globalThis[on ? 'addEventListener' : 'removeEventListener']?.('beforeunload', this.#beforeUnload);
  }

  close(): void {
    this.guardUnload(false);
    this.#listening.abort();
    if (running.delete(this) && !running.size) toggleProcessListeners('off');
  }

  readonly #beforeUnload = (): void => {
    this.#warned = true;
    this.listener.onLeave(false);
    // `window.close()` fires this event first and marks the window as closed after.
    queueMicrotask(() => globalThis.closed && this.#leave());
  };

  #hide(): void {
    // After `pagehide` this is a second chance, since Firefox may cut a listener of a closing tab short.
    if (this.gone) this.#leave();
    else this.listener.onHide();
  }

  #leave(): void {
    this.gone = true;
    this.listener.onLeave(true);
  }

  #listen(type: string, listener: () => void, target: Partial<EventTarget> = globalThis): void {
    target.addEventListener?.(type, listener, { signal: this.#listening.signal });
  }
}

const isUnloading = (): boolean => globalThis.closed || globalThis.event?.type === 'beforeunload';

const isHidden = (): boolean => globalThis.document?.visibilityState === 'hidden';

function toggleProcessListeners(method: 'on' | 'off'): void {
  for (const [event, listener] of Object.entries(PROCESS_LISTENERS))
    globalThis.process?.[method]?.(event, listener);
}
