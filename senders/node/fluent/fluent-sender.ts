import type { Socket } from 'node:net';
import type { SmashedLog } from '../../../src/contracts/log.js';
import {
  type Sender,
  type SendingContext,
  type SendingOutcome,
  SendingResult,
} from '../../../src/contracts/sender.js';
import { check, checkNoOthers, checkNumbers } from '../../../src/support/checks.js';
import { SEND_TIMEOUT_MS } from '../../../src/support/limits.js';
import type { SenderOptions } from '../../options.js';
import type { Tally } from '../../tally.js';
import { withReason } from '../reason.js';
import { type Address, SocketLink, write } from '../socket-link.js';
import { Stepwise } from '../stepwise.js';
import { type FluentSecurity, shakeHands } from './handshake.js';
import { type Message, type MessageSettings, toMessageGroups } from './messages.js';
import { NEEDS_HANDSHAKE, NOT_FLUENT, Replies } from './replies.js';

const DELIVERED: SendingOutcome = { result: SendingResult.SUCCESS };

/** The messages that wait for their ack, by chunk id. */
type Unanswered = Map<string, Message>;

const MISSING_ACK =
  "The Fluentd server has not acknowledged a chunk. It drops one over its chunk_size_limit in silence. For an input that never acknowledges, such as Fluentd's unix, set ack: false";

/** The options of `FluentSender`. */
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
  /**
   * Asks the server to acknowledge each chunk. Turn it off for one that never does, such as Fluentd's `unix`
   * input. SUCCESS then only means that the operating system has taken the bytes.
   * @default true
   */
  readonly ack?: boolean;
  /** For a server with a `<security>` section. */
  readonly security?: FluentSecurity;
  /**
   * For connecting, writing and being acknowledged.
   * @default 30000
   */
  readonly timeoutMs?: number;
}

/** Sends logs to Fluentd or Fluent Bit by the forward protocol. By default only the matching ack is SUCCESS. */
export class FluentSender implements Sender {
  readonly name: string;
  /** Several chunks to a batch, so that packing and the server's reading overlap. */
  readonly preferredBulkSize: number = 4000;
  readonly #link: SocketLink;
  readonly #steps: Stepwise;
  readonly #settings: MessageSettings;
  readonly #security: FluentSecurity | undefined;
  #replies: Replies | undefined;
  /** The size of the largest message that the server has acknowledged on this connection. */
  #provenBytes = 0;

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
    const {
      tagPrefix = '',
      mode = 'packed',
      subSecond = true,
      idKey = 'log_id',
      ack = true,
      ...others
    } = rest;
    checkNoOthers(others);
    checkNumbers({ timeoutMs });
    check(['forward', 'packed', 'gzip'].includes(mode), 'mode', '"forward", "packed" or "gzip"');
    check(typeof tagPrefix === 'string', 'tagPrefix', 'a string');
    check(typeof ack === 'boolean', 'ack', 'true or false');
    // Fluentd's unix input would discard every chunk, and nobody would know.
    check(ack || !path || mode !== 'gzip', 'mode', '"packed" or "forward" on a Unix socket without acks');
    check(!security || typeof security.sharedKey === 'string', 'security.sharedKey', 'a string');
    this.name = name;
    this.#link = new SocketLink({ host, port, path, tls }, { isAcknowledged: ack });
    this.#steps = new Stepwise(timeoutMs);
    this.#settings = { tagPrefix, mode, subSecond, idKey, ack };
    this.#security = security;
  }

  async send(logs: readonly SmashedLog[], context: SendingContext): Promise<SendingOutcome> {
    let deadline: AbortSignal | undefined;
    const unanswered = new Map<string, Message>();
    const outcome = await this.#steps.run(logs, context, (tally, signal) => {
      deadline = signal;
      return this.#deliver(tally, unanswered, signal);
    });
    const { error } = outcome;
    const lacksAck = unanswered.size && deadline?.aborted && error instanceof Error;
    if (!lacksAck) return outcome;
    return { ...outcome, error: new Error(`${error.message}. ${MISSING_ACK}`, { cause: error }) };
  }

  /** Without acks, it waits up to a second for the server to have read the connection to its end. */
  close(): Promise<void> | void {
    return this.#link.close();
  }

  async #deliver(tally: Tally, unanswered: Unanswered, signal: AbortSignal): Promise<void> {
    const groups = toMessageGroups(tally.logs, this.#settings);
    let packed = groups.next().value ?? [];
    // Runs while the server reads what was written last.
    const packNext = async (): Promise<void> => {
      if (!packed.length) packed = groups.next().value ?? [];
    };
    while (packed.length) {
      let staysOpen = true;
      await this.#link.use(signal, async (socket, isNew) => {
        if (isNew) staysOpen = await this.#begin(socket);
        const messages = packed.splice(0, staysOpen ? this.#countSafeToWrite(packed) : 1);
        await Promise.all([this.#write(socket, messages, unanswered, tally), packNext()]);
      });
      if (!staysOpen) await this.#link.close();
    }
    // Not sooner: a write that fails casts doubt on those before it.
    if (!this.#settings.ack) tally.record(tally.logs, DELIVERED);
  }

  /** Returns whether the server takes more than one message on this new connection. */
  async #begin(socket: Socket): Promise<boolean> {
    this.#provenBytes = 0;
    this.#replies = new Replies(socket);
    if (this.#security) return shakeHands(socket, this.#replies, this.#security);
    if (this.#settings.ack) return true;
    const greeting = (await this.#link.untilAccepted(socket))?.toString();
    if (!greeting) return true;
    throw new Error(greeting.includes('HELO') ? NEEDS_HANDSHAKE : withReason(NOT_FLUENT, greeting));
  }

  /**
   * A server skips a message that it finds too large, and takes the next. So for the sake of order, nothing follows
   * a message before its ack, unless the server has already taken one as large.
   */
  #countSafeToWrite(messages: readonly Message[]): number {
    if (!this.#settings.ack) return messages.length;
    const unproven = messages.findIndex(({ bytes }) => bytes.length > this.#provenBytes);
    return unproven < 0 ? messages.length : unproven + 1;
  }

  /** Writes at once, and resolves when all of `messages` are acknowledged, or without acks, written. */
  async #write(
    socket: Socket,
    messages: readonly Message[],
    unanswered: Unanswered,
    tally: Tally,
  ): Promise<void> {
    const data = Buffer.concat(messages.map(({ bytes }) => bytes));
    if (!this.#settings.ack) return write(socket, data);
    socket.write(data);
    for (const message of messages) unanswered.set(message.chunk, message);
    while (unanswered.size) {
      const message = await (this.#replies as Replies).nextAcknowledged(unanswered);
      unanswered.delete(message.chunk);
      this.#provenBytes = Math.max(this.#provenBytes, message.bytes.length);
      tally.record(message.logs, DELIVERED);
    }
  }
}
