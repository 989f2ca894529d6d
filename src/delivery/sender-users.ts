import type { Sender } from '../contracts/sender.js';
import { within } from '../host/index.js';
import type { Monitor } from '../monitor.js';

/** How long a sender may take to close. */
const CLOSE_MS = 1000;

/** How many lanes use each sender, over all instances. The last one closes it. */
const users = new WeakMap<Sender, number>();

export function retainSender(sender: Sender): void {
  users.set(sender, (users.get(sender) ?? 0) + 1);
}

export async function releaseSender(sender: Sender, monitor: Monitor): Promise<void> {
  const left = (users.get(sender) ?? 1) - 1;
  users.set(sender, left);
  try {
    if (!left) await within(CLOSE_MS, sender.close?.());
  } catch (error) {
    monitor.error('send', error, sender);
  }
}
