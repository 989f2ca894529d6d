import type { LocoInstance } from '../../src/contracts/loco.js';

const SIGNALS = ['SIGTERM', 'SIGINT'] as const;
/** As a shell reports them: 128 and the signal's number. */
const EXIT_CODES = { SIGTERM: 143, SIGINT: 130 };
/** Half of the ten seconds that Docker waits before it kills. */
const SHUTDOWN_TIMEOUT_MS = 5000;
/** Short, since logs that are made during `stop` are only held. */
const LAST_FLUSH_TIMEOUT_MS = 1000;

/** Copies of the package share one watcher, or each would take the other's listener for the app's. */
const WATCHER = Symbol.for('loco-shipper.signal-watcher');

type Signal = (typeof SIGNALS)[number];

/** Stops `loco` on a signal, until the returned function is called. Other releases call this too. */
type Watcher = (loco: LocoInstance) => () => void;

/**
 * Listens to `signal`, and tells whether the app handles it too. If so, the listener stands aside until the
 * app's are gone: some, like those of signal-exit, end the process only if they find no other. Those and
 * NestJS's end it by leaving and raising the signal again, which is then heard as unhandled.
 * Returns the function that stops listening.
 */
function listenBesideApp(signal: Signal, onSignal: (isHandled: boolean) => void): () => void {
  /** A listener from `prependOnceListener` is gone by the time that ours runs. */
  let hasJustLeft = false;

  function hear(): void {
    const hasOthers = process.listenerCount(signal) > 1;
    if (hasOthers) process.off(signal, hear);
    onSignal(hasOthers || hasJustLeft);
  }

  function onRemoval(event: string | symbol, listener: unknown): void {
    if (event !== signal || listener === hear) return;
    hasJustLeft = true;
    process.nextTick(() => {
      hasJustLeft = false;
    });
    if (!process.listenerCount(signal)) process.on(signal, hear);
  }

  process.prependListener(signal, hear).on('removeListener', onRemoval);
  return () => void process.off('removeListener', onRemoval).off(signal, hear);
}

function endBy(signal: Signal): void {
  // The first process of a container is immune to a signal that it does not handle.
  if (process.pid === 1) process.exit(EXIT_CODES[signal]);
  process.removeAllListeners(signal).kill(process.pid, signal);
}

/** A signal does not keep the event loop alive, so one that the app raises as its last act needs another turn. */
const turnOnceMore = (): unknown => setImmediate(() => {});

function createWatcher(): Watcher {
  const instances = new Set<LocoInstance>();
  let removers: (() => void)[] = [];
  let isEnding = false;

  const onAll = (work: (loco: LocoInstance) => Promise<unknown>): Promise<unknown> =>
    Promise.all([...instances].map(work));

  const flushAll = (): Promise<unknown> => onAll((loco) => loco.flush({ timeoutMs: SHUTDOWN_TIMEOUT_MS }));

  function stopListening(): void {
    for (const remove of removers) remove();
    process.off('beforeExit', turnOnceMore);
  }

  /** The app runs on meanwhile, so the long wait is in `flush`, which still takes logs. */
  async function stopAll(): Promise<void> {
    const deadline = performance.now() + SHUTDOWN_TIMEOUT_MS;
    await flushAll();
    const timeoutMs = Math.max(0, Math.min(deadline - performance.now(), LAST_FLUSH_TIMEOUT_MS));
    await onAll((loco) => loco.stop({ timeoutMs }));
  }

  async function onSignal(signal: Signal, isHandled: boolean): Promise<void> {
    if (isHandled) {
      process.off('beforeExit', turnOnceMore).once('beforeExit', turnOnceMore);
      await flushAll();
      return;
    }
    const isSecond = isEnding;
    isEnding = true;
    await (isSecond ? onAll((loco) => loco.persist()) : stopAll());
    stopListening();
    endBy(signal);
  }

  return (loco) => {
    if (!instances.size && !isEnding)
      removers = SIGNALS.map((signal) => listenBesideApp(signal, (isHandled) => onSignal(signal, isHandled)));
    instances.add(loco);
    return () => {
      instances.delete(loco);
      if (!instances.size && !isEnding) stopListening();
    };
  };
}

/** Has SIGTERM and SIGINT stop `loco`, until the returned function is called. */
export function watchSignals(loco: LocoInstance): () => void {
  const shared = process as { [WATCHER]?: Watcher };
  shared[WATCHER] ??= createWatcher();
  return shared[WATCHER](loco);
}
