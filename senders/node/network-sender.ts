import { createSocket } from 'node:dgram';
import { lookup } from 'node:dns/promises';
import type { SmashedLog } from '../../src/contracts/log.js';
import {
  type Sender,
  type SendingContext,
  type SendingOutcome,
  SendingResult,
} from '../../src/contracts/sender.js';
import { check, checkNoOthers, checkNumbers } from '../../src/support/checks.js';
import { SEND_TIMEOUT_MS } from '../../src/support/limits.js';
import { noop } from '../../src/support/promises.js';
import { cutToBytes } from '../../src/support/text.js';
import type { SenderOptions } from '../options.js';
import type { Tally } from '../tally.js';
import { type Address, SocketLink, write } from './socket-link.js';
import { Stepwise } from './stepwise.js';
import { MAX_SYSLOG_BYTES, type SyslogOptions, syslogFormatter } from './syslog.js';
import { formatEach, type TextFormat, toFormatter } from './text-format.js';

/** Just under what one UDP datagram can carry. */
const MAX_DATAGRAM_BYTES = 65_000;

/** The options of `NetworkSender`. */
export interface NetworkSenderOptions extends SenderOptions, Address {
  /** @default 'tls' if there are `tls` options, and otherwise 'tcp' */
  readonly protocol?: 'tcp' | 'tls' | 'udp';
  /**
   * `line` ends each log with a line feed, and writes those within it as `\n`. `length` puts its size
   * in bytes and a space before it (RFC 6587). `none` adds nothing.
   * @default 'none' for UDP, which sends a datagram per log; 'length' for syslog; otherwise 'line'
   */
  readonly framing?: 'line' | 'length' | 'none';
  /** @default 'body' for syslog and for layouts, and 'wire' for the JSON smashers */
  readonly format?: TextFormat;
  /**
   * Wraps each log in an RFC 5424 message.
   * @default false
   */
  readonly syslog?: boolean | SyslogOptions;
  /**
   * A longer message is cut and marked.
   * @default 8096 for syslog, which rsyslog takes whole; 65000 for plain UDP; and otherwise no limit
   */
  readonly maxMessageBytes?: number;
  /** @default 30000 */
  readonly timeoutMs?: number;
}

const FRAMINGS: Readonly<Record<string, (message: string) => string>> = {
  none: (message) => message,
  line: (message) => `${message}\n`,
  length: (message) => `${Buffer.byteLength(message)} ${message}`,
};

const toOneLine = (text: string): string => text.replace(/\r?\n|\r/g, '\\n');

/**
 * Writes logs to a TCP, TLS or UDP socket, plain or as syslog. These protocols have no acknowledgement:
 * SUCCESS means that the operating system has taken the bytes.
 */
export class NetworkSender implements Sender {
  readonly name: string;
  readonly #link: SocketLink;
  readonly #udp: { host: string; port: number } | undefined;
  readonly #steps: Stepwise;
  readonly #toMessage: (log: SmashedLog) => string;

  constructor(options: NetworkSenderOptions) {
    const {
      name = 'NetworkSender',
      host = '127.0.0.1',
      port,
      path,
      tls,
      syslog,
      format,
      ...rest
    } = options ?? {};
    const { protocol = tls ? 'tls' : 'tcp', timeoutMs = SEND_TIMEOUT_MS, ...shape } = rest;
    const isUdp = protocol === 'udp';
    const {
      framing = isUdp ? 'none' : syslog ? 'length' : 'line',
      maxMessageBytes = syslog ? MAX_SYSLOG_BYTES : Infinity,
      ...others
    } = shape;
    const frame = FRAMINGS[framing];
    checkNoOthers(others);
    check(['tcp', 'tls', 'udp'].includes(protocol), 'protocol', '"tcp", "tls" or "udp"');
    check(!tls || protocol === 'tls', 'protocol', '"tls" when there are tls options');
    check(!(isUdp && path), 'the address', 'a host and port for UDP');
    check(frame, 'framing', '"line", "length" or "none"');
    checkNumbers({ timeoutMs, maxMessageBytes });
    this.name = name;
    this.#link = new SocketLink(
      { host, port, path, tls: tls || protocol === 'tls' },
      { isAcknowledged: false },
    );
    this.#udp = isUdp ? { host, port: port as number } : undefined;
    this.#steps = new Stepwise(timeoutMs);

    const toText = toFormatter(format ?? (syslog ? 'body' : undefined));
    const maxBytes = Math.min(maxMessageBytes, isUdp ? MAX_DATAGRAM_BYTES : Infinity);
    const wrap = syslog ? syslogFormatter(syslog === true ? {} : syslog, maxBytes) : undefined;
    this.#toMessage = (log) => {
      const text = framing === 'line' ? toOneLine(toText(log)) : toText(log);
      return frame(cutToBytes(wrap?.(log, text) ?? text, maxBytes));
    };
  }

  send(logs: readonly SmashedLog[], context: SendingContext): Promise<SendingOutcome> {
    return this.#steps.run(logs, context, async (tally, signal) => {
      if (this.#udp) return this.#sendDatagrams(this.#udp, tally, signal);
      const { logs: formatted, texts } = formatEach(logs, this.#toMessage, tally);
      await this.#link.use(signal, async (socket, isNew) => {
        if (isNew) await this.#link.untilAccepted(socket);
        await write(socket, texts.join(''));
      });
      tally.record(formatted, { result: SendingResult.SUCCESS });
    });
  }

  /** Ends the connection, and waits up to a second for the server to have read it to its end. */
  close(): Promise<void> | void {
    return this.#link.close();
  }

  async #sendDatagrams(
    { host, port }: { host: string; port: number },
    tally: Tally,
    signal: AbortSignal,
  ): Promise<void> {
    const { address, family } = await lookup(host);
    const socket = createSocket(family === 6 ? 'udp6' : 'udp4').on('error', noop);
    try {
      const { logs, texts } = formatEach(tally.logs, this.#toMessage, tally);
      for (const [index, log] of logs.entries()) {
        signal.throwIfAborted();
        const message = texts[index] as string;
        await new Promise((resolve, reject) =>
          socket.send(message, port, address, (error) => (error ? reject(error) : resolve(null))),
        );
        tally.record([log], { result: SendingResult.SUCCESS });
      }
    } finally {
      socket.close();
    }
  }
}
