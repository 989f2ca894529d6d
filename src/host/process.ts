import { noop } from '../support/promises.js';
import { nodeProcess } from './platform.js';
import { MAX_DELAY_MS } from './timers.js';

export interface ProcessListener {
  /** The process has nothing left to do, and ends unless this gives it something. */
  onIdle(): void;
  /** It is running its exit listeners. */
  onExit(): void;
}

const listeners = new Set<ProcessListener>();

function onIdle(): void {
  for (const listener of listeners) listener.onIdle();
}

function onExit(): void {
  for (const listener of listeners) listener.onExit();
}

/** One pair of process listeners serves all instances, because Node warns at the eleventh. */
function toggleShared(method: 'on' | 'off'): void {
  nodeProcess()?.[method]?.('beforeExit', onIdle);
  nodeProcess()?.[method]?.('exit', onExit);
}

/** Returns the function that stops watching. */
export function watchProcess(listener: ProcessListener): () => void {
  if (listeners.add(listener).size === 1) toggleShared('on');
  return () => {
    listeners.delete(listener);
    if (!listeners.size) toggleShared('off');
  };
}

/** Keeps the process alive until `work` settles, so that the line after an `await` runs. */
export function keepAliveDuring<T>(work: Promise<T>): Promise<T> {
  const timer = setTimeout(noop, MAX_DELAY_MS);
  return work.finally(() => clearTimeout(timer));
}
