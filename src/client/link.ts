import type { ConnectTarget } from '../contracts/client.js';
import { type Lifecycle, openPort, postAndWait, startAwakeTimer, wallNow } from '../host/index.js';
import { PROTOCOL, type Report, type Request } from '../support/port-protocol.js';
import type { Outbox } from './outbox.js';

/** One attempt to reach one target. It hands over the outbox, and watches that the other side answers. */
export interface Link {
  /** Whether the other side has answered, and not failed since. */
  isUp(): boolean;
  isDown(): boolean;
  /** Hands over what the other side has not been given. Until it has answered, only a closing page does. */
  send(event?: Request['event']): void;
  /** Hands over no task that comes after this one. */
  endAt(seq: number): void;
  close(): void;
}

export interface LinkOwner {
  readonly run: string;
  readonly outbox: Outbox;
  readonly lifecycle: Lifecycle;
  isSuspended(): boolean;
  /** Whether the other side has work left, so that it must not stop unnoticed. */
  expectsNews(): boolean;
  onReport(report: Report): void;
  onFailure(cause: unknown): void;
}

export function createLink(target: ConnectTarget, timeoutMs: number, owner: LinkOwner): Link {
  const { run, outbox, lifecycle } = owner;
  let state: 'starting' | 'up' | 'down' | 'closed' = 'starting';
  let post: ((request: Request) => void) | undefined;
  let sentUpTo = 0;
  let lastSeq = Infinity;
  let isAnswerOverdue = false;
  let isWatching = false;

  function fail(cause: unknown): void {
    if (state === 'down' || state === 'closed') return;
    state = 'down';
    outbox.dropTrimmed();
    owner.onFailure(cause);
  }

  /** Asks again halfway, which also wakes a service worker that the browser has stopped. */
  function watch(): void {
    if (isWatching) return;
    isWatching = true;
    startAwakeTimer(() => {
      isWatching = false;
      if (isAnswerOverdue) fail(`It did not answer within ${timeoutMs} ms`);
      else if (state === 'starting' || owner.expectsNews()) {
        isAnswerOverdue = true;
        send();
      }
    }, timeoutMs / 2);
  }

  function send(given?: Request['event']): void {
    if (state === 'closed') return;
    const event = lifecycle.isGone() ? 'leave' : given;
    outbox.seal();
    const all = outbox.parcels().map(({ task }) => task);
    const isHandingOver = post && (state === 'up' || event === 'leave');
    const tasks = isHandingOver ? all.filter(({ seq }) => seq > sentUpTo && seq <= lastSeq) : undefined;
    const whole = !all.some(({ seq }) => seq <= sentUpTo);
    const request = {
      loco: PROTOCOL,
      run,
      tasks,
      whole,
      event,
      at: wallNow(),
      suspended: owner.isSuspended(),
    };
    if (lifecycle.isExiting() && all.some(({ batch }) => batch))
      postAndWait((alarm) => post?.({ ...request, alarm }));
    else post?.(request);
    for (const task of tasks ?? []) {
      sentUpTo = task.seq;
      task.repeat = true;
    }
    watch();
  }

  function onMessage(message: unknown): void {
    const report = message as Report | undefined;
    // A worker that echoes its messages sends back our requests.
    if (!report?.loco || 'whole' in report || (report.run ?? run) !== run || state === 'closed') return;
    const failure =
      report.failure ??
      (report.loco !== PROTOCOL && `It speaks version ${report.loco}, and this page ${PROTOCOL}`);
    if (failure) fail(failure);
    else onReport(report);
  }

  function onReport(report: Report): void {
    const mustSend = state !== 'up' || report.resend;
    state = 'up';
    isAnswerOverdue = false;
    if (report.resend) sentUpTo = 0;
    owner.onReport(report);
    if (mustSend) send();
  }

  const stopListening = openPort(target, {
    onMessage,
    onError: (cause, isFatal) => (isFatal || state !== 'up') && fail(cause),
    onOpen(given) {
      post = given;
      send();
    },
  });
  watch();

  return {
    send,
    isUp: () => state === 'up',
    isDown: () => state === 'down',
    endAt(seq) {
      lastSeq = seq;
    },
    close() {
      // A worker that comes back to life must not send behind its successor's back.
      if (state === 'down') post?.({ loco: PROTOCOL, run, tasks: [], event: 'leave', suspended: true });
      state = 'closed';
      stopListening();
    },
  };
}
