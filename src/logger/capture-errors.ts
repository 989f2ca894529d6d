import type { Level } from '../contracts/log.js';
import { ambient } from '../copies.js';
import { hasPrintingFailed, isPage, listen, nodeProcess, outsideZone } from '../host/index.js';
import { lastOf } from '../support/built-ins.js';
import { checkNoOthers } from '../support/checks.js';
import { noop } from '../support/promises.js';
import type { ErrorCapture } from './ambient.js';
import type { CaptureOptions } from './capture-console.js';
import { getLogger, targetOf } from './logger.js';
import { toText, Verbatim } from './record.js';

type Report = (level: Level, kind: string, thrown: unknown, data?: object) => void;

const watchGlobalScope = (report: Report): (() => void) =>
  listen(globalThis, {
    error(event) {
      const { error, message, filename: file, lineno: line, colno: column } = event as ErrorEvent;
      report('error', 'Uncaught error', error ?? message, file ? { file, line, column } : undefined);
    },
    unhandledrejection: (event) =>
      report('error', 'Unhandled rejection', (event as PromiseRejectionEvent).reason),
  });

/** Only watches. A handler of our own would keep the process from dying, and change its exit code. */
function watchProcess(process: NodeJS.EventEmitter, report: Report): () => void {
  let failedWrites = 0;
  const onFatal = (error: unknown, origin: string): void => {
    // A hook that prints why a log could not be printed fails too, and a log of that would go round for ever.
    const isFailedWrite = hasPrintingFailed() && (error as NodeJS.ErrnoException)?.syscall === 'write';
    if (isFailedWrite && ++failedWrites > 1) return;
    report('fatal', origin === 'unhandledRejection' ? 'Unhandled rejection' : 'Uncaught error', error);
  };
  const onRejection = (reason: unknown): void => report('error', 'Unhandled rejection', reason);
  // While the app handles rejections they are not fatal, so only listening beside it will see them.
  const follow = (appListens: boolean): void => {
    const listens = process.listeners('unhandledRejection').includes(onRejection);
    if (appListens !== listens) process[appListens ? 'on' : 'off']('unhandledRejection', onRejection);
  };
  const appListens = (): boolean =>
    process.listeners('unhandledRejection').some((each) => !('isLoco' in each));
  const listeners = {
    uncaughtExceptionMonitor: onFatal,
    newListener: (event: string, listener: object) =>
      event === 'unhandledRejection' && !('isLoco' in listener) && follow(true),
    removeListener: (event: string) => event === 'unhandledRejection' && follow(appListens()),
  };
  Object.assign(onRejection, { isLoco: true });
  follow(appListens());
  for (const [event, listener] of Object.entries(listeners)) process.on(event, listener);
  return () => {
    for (const [event, listener] of Object.entries(listeners)) process.off(event, listener);
    follow(false);
  };
}

/** Of the captures for one logger only the latest listens, until it is undone. Returns the function for that. */
function takeOver(capture: ErrorCapture): () => void {
  const state = ambient();
  state.errorCaptures ??= [];
  const all = state.errorCaptures;
  const latest = (): ErrorCapture | undefined =>
    lastOf(all.filter(({ name, target }) => name === capture.name && target === capture.target));
  latest()?.listen(false);
  all.push(capture);
  capture.listen(true);
  return () => {
    if (!all.includes(capture)) return;
    all.splice(all.indexOf(capture), 1);
    capture.listen(false);
    latest()?.listen(true);
  };
}

/**
 * Logs uncaught errors and unhandled rejections, and changes nothing of what the runtime does with
 * them. A second call for the same logger takes over from the first. Returns the function that undoes this.
 */
export function captureErrors({
  logger = getLogger('uncaught'),
  ...others
}: CaptureOptions = {}): () => void {
  checkNoOthers(others);
  const report: Report = (level, kind, thrown, data) =>
    logger[level](() => [new Verbatim(`${kind}: ${toText(thrown)}`), ...(data ? [data] : []), thrown]);
  const process = isPage() ? undefined : nodeProcess();
  let stopListening = noop;
  return takeOver({
    name: logger.name,
    target: targetOf(logger),
    listen: outsideZone((on) => {
      stopListening();
      if (!on) stopListening = noop;
      else stopListening = process ? watchProcess(process, report) : watchGlobalScope(report);
    }),
  });
}
