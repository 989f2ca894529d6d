import type { Sender } from '../../src/contracts/sender.js';
import { type CombinatorOptions, combine } from './combinator.js';

/** Gives each batch to the next sender in turn. A batch that is kept goes to another when it is tried again. */
export function roundRobin(senders: readonly Sender[], options: CombinatorOptions = {}): Sender {
  let turn = 0;
  return combine('roundRobin', senders, options, (logs, ask) =>
    ask(senders[turn++ % senders.length] as Sender, logs),
  );
}

/** Gives each batch to a sender picked at random. */
export function random(senders: readonly Sender[], options: CombinatorOptions = {}): Sender {
  return combine('random', senders, options, (logs, ask) =>
    ask(senders[Math.floor(Math.random() * senders.length)] as Sender, logs),
  );
}
