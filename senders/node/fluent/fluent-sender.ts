import type { Socket } from 'node:net';
import type { SmashedLog } from '../../../src/contracts/log.js';
import {
  type Sender,
  type SendingContext,
  type SendingOutcome,
  SendingResult,
} from '../../../src/contracts/sender.js';
import { check, checkNoOthers, checkNumbers, isObject } from '../../../src/support/checks.js';
import { SEND_TIMEOUT_MS } from '../../../src/support/limits.js';
import type { SenderOptions } from '../../options.js';
import type { Tally } from '../../tally.js';
import { type Address, SocketLink } from '../socket-link.js';
import { Stepwise } from '../stepwise.js';
import { type FluentSecurity, Replies, shakeHands, toText } from './handshake.js';
import { type Message, type MessageSettings, toMessages } from './messages.js';

export interface FluentSenderOptions extends SenderOptions, Address {
  /** @default 24224 */
  readonly port?: number;
  /** Goes before each tag, with a dot. */
  readonly tagPrefix?: string;
  /**
   * The protocol's Forward, PackedForward or CompressedPackedForward mode.
   * @default 'packed'
   */
  readonly mode?: 'forward' | 'packed' | 'gzip';
  /**
   * Sends times as EventTime. Servers before Fluentd 0.14 need whole seconds.
   * @default true
   */
  readonly subSecond?: boolean;
  /**
   * The field that holds the log's id, by which duplicates can be removed.
   * @default 'log_id'
   */
  readonly idKey?: string | false;
  /** For a server with a `<security>` section. */
  readonly security?: FluentSecurity;
  /**
   * For connecting, writing and being acknowledged.
   * @default 30000
   */
  readonly timeoutMs?: number;
}

/** Sends logs to Fluentd or Fluent Bit by the forward protocol. Only the matching ack is SUCCESS. */
export class FluentSender implements Sender {
  readonly name: string;
  readonly #link: SocketLink;
  readonly #steps: Stepwise;
  readonly #settings: MessageSettings;
  readonly #security: FluentSecurity | undefined;
  #replies: Replies | undefined;

  constructor(options: FluentSenderOptions = {}) {
    const {
      name = 'FluentSender',
      host,
      port = 24_224,
      path,
      tls,
      security,
      timeoutMs = SEND_TIMEOUT_MS,
      ...rest
    } = options;
    const { tagPrefix = '', mode = 'packed', subSecond = true, idKey = 'log_id', ...others } = rest;
    checkNoOthers(others);
    checkNumbers({ timeoutMs });
    check(['forward', 'packed', 'gzip'].includes(mode), 'mode', '"forward", "packed" or "gzip"');
    check(typeof tagPrefix === 'string', 'tagPrefix', 'a string');
    check(!security || typeof security.sharedKey === 'string', 'security.sharedKey', 'a string');
    this.name = name;
    this.#link = new SocketLink({ host, port, path, tls }, { isAcknowledged: true });
    this.#steps = new Stepwise(timeoutMs);
    this.#settings = { tagPrefix, mode, subSecond, idKey };
    this.#security = security;
  }

  send(logs: readonly SmashedLog[], context: SendingContext): Promise<SendingOutcome> {
    return this.#steps.run(logs, context, async (tally, signal) => {
      const messages = await toMessages(logs, this.#settings);
      while (messages.length) {
        await this.#link.use(signal, async (socket, isNew) => {
          if (isNew) this.#replies = new Replies(socket);
          const replies = this.#replies as Replies;
          const staysOpen = !isNew || !this.#security || (await shakeHands(socket, replies, this.#security));
          await exchange(socket, replies, messages.splice(0, staysOpen ? messages.length : 1), tally);
          if (!staysOpen) socket.destroy();
        });
      }
    });
  }

  close(): void {
    this.#link.close();
  }
}

async function exchange(
  socket: Socket,
  replies: Replies,
  messages: readonly Message[],
  tally: Tally,
): Promise<void> {
  const unanswered = new Map(messages.map(({ chunk, logs }) => [chunk, logs]));
  socket.write(Buffer.concat(messages.map(({ bytes }) => bytes)));
  while (unanswered.size) {
    const reply = await replies.next();
    if (Array.isArray(reply))
      throw new Error('The Fluentd server asks for a handshake: set security.sharedKey');
    const chunk = toText(isObject(reply) && reply.ack);
    const logs = unanswered.get(chunk);
    if (!logs) throw new Error('The Fluentd server acknowledged something that was not sent');
    unanswered.delete(chunk);
    tally.record(logs, { result: SendingResult.SUCCESS });
  }
}
