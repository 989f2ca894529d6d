import type { Level } from '../contracts/log.js';
import { checkNoOthers } from '../support/checks.js';
import type { CaptureOptions } from './capture-console.js';
import { getLogger } from './logger.js';
import { toText, Verbatim } from './record.js';

type Report = (level: Level, kind: string, thrown: unknown, data?: object) => void;

function watchGlobalScope(report: Report): () => void {
  const listening = new AbortController();
  const { signal } = listening;
  globalThis.addEventListener?.(
    'error',
    ({ error, message, filename: file, lineno: line, colno: column }) =>
      report('error', 'Uncaught error', error ?? message, file ? { file, line, column } : undefined),
    { signal },
  );
  globalThis.addEventListener?.(
    'unhandledrejection',
    ({ reason }) => report('error', 'Unhandled rejection', reason),
    { signal },
  );
  return () => listening.abort();
}

/** Only watches. A handler of our own would keep the process from dying, and change its exit code. */
function watchProcess(process: NodeJS.EventEmitter, report: Report): () => void {
  const onFatal = (error: unknown, origin: string): void =>
    report('fatal', origin === 'unhandledRejection' ? 'Unhandled rejection' : 'Uncaught error', error);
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

/**
 * Logs uncaught errors and unhandled rejections, and changes nothing of what the runtime does with
 * them. Returns the function that undoes this.
 */
export function captureErrors({
  logger = getLogger('uncaught'),
  ...others
}: CaptureOptions = {}): () => void {
  checkNoOthers(others);
  const report: Report = (level, kind, thrown, data) =>
    logger[level](() => [new Verbatim(`${kind}: ${toText(thrown)}`), ...(data ? [data] : []), thrown]);
  const isProcess = globalThis.process?.versions?.node && !globalThis.document;
  return isProcess ? watchProcess(globalThis.process, report) : watchGlobalScope(report);
}
