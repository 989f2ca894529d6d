import { warn, watchProcess } from '../host/index.js';
import { noop } from '../support/promises.js';

/** Warns once of an app that logs and has never called `start`. */
export interface StartReminder {
  /** Has the warning come at the latest as the process ends. */
  arm(): void;
  remind(): void;
  /** `start` has been called. */
  dismiss(): void;
}

export function createStartReminder(holdsLogs: () => unknown): StartReminder {
  let isDismissed = false;
  let disarm: (() => void) | undefined;

  function dismiss(): void {
    isDismissed = true;
    disarm?.();
  }

  function remind(): void {
    if (isDismissed || !holdsLogs()) return;
    dismiss();
    warn('logs are not sent, since Loco was never started', 'Call Loco.start(config).');
  }

  return {
    remind,
    dismiss,
    arm() {
      if (!isDismissed) disarm ??= watchProcess({ onIdle: noop, onExit: remind });
    },
  };
}
