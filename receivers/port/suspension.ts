import type { LocoInstance } from '../../src/contracts/loco.js';
import { startTimer, steadyNow } from '../../src/host/index.js';
import type { Client, Clients } from './clients.js';

/** A client that has suspended sending, and is silent for this long while another speaks, is asked to speak too. */
const SILENCE_MS = 30_000;
const ANSWER_MS = 10_000;
/** How long a client has between stopping and connecting again. */
const RETURN_MS = 1000;

/** A suspension takes effect as it arrives, whereas a resumption waits for its turn, behind any purge. */
export function noteSuspension(
  loco: LocoInstance,
  clients: Clients,
  client: Client,
  isAsked?: boolean,
): void {
  client.asksToSuspend = isAsked;
  if (isAsked) followSuspension(loco, clients);
}

/** A page that connects again stops first, which must not let the others send what it has held back. */
export function holdSuspension(
  loco: LocoInstance,
  clients: Clients,
  client: Client,
  stopping: Promise<unknown>,
): void {
  const hold = {};
  client.suspensionHold = hold;
  const release = (): void => {
    if (client.suspensionHold !== hold) return;
    client.suspensionHold = undefined;
    followSuspension(loco, clients);
  };
  stopping.then(() => startTimer(release, RETURN_MS));
}

/** Suspends sending while any client wants that. When the last one has left, it stays as it was. */
export function followSuspension(loco: LocoInstance, clients: Clients): void {
  const suspending = clients.suspending();
  if (suspending.length) loco.suspend();
  else if (clients.present().length) loco.resume();

  /** A tab that has crashed would otherwise keep the others suspended for ever. */
  function ask(client: Client): void {
    const askedAt = steadyNow();
    client.heardAt = askedAt;
    clients.report(client, { resend: true });
    startTimer(() => {
      if (client.heardAt !== askedAt) return;
      client.hasLeft = true;
      followSuspension(loco, clients);
    }, ANSWER_MS);
  }
  for (const client of suspending) if (steadyNow() - client.heardAt > SILENCE_MS) ask(client);
}
