import { HttpSender } from '../../../senders/http/http-sender.js';
import { NetworkSender } from '../../../senders/node/network-sender.js';
import type { SmashedLog } from '../../../src/contracts/log.js';
import type { Sender } from '../../../src/contracts/sender.js';
import type { Layout } from '../layout-builder.js';
import { readUtf8 } from './encoding.js';
import { leaf, oneByOne } from './envelope.js';
import type { Branch, TargetContext } from './target.js';

const LINE_ENDINGS = { CRLF: '\r\n', LF: '\n', CR: '\r', Null: '\0', None: '' };
/** These tune .NET's sockets and its queue in front of them. */
const TUNING = [
  'keepConnection',
  'connectionCacheSize',
  'maxConnections',
  'onConnectionOverflow',
  'maxQueueSize',
  'onQueueOverflow',
  'keepAliveTimeSeconds',
  'onOverflow',
];

function senderFor({ reader, layouts }: TargetContext): Sender {
  const address = layouts.constant(reader, 'address')?.trim() ?? reader.fail('needs "address"');
  const [hasNewLine, ending] = [
    reader.flag('newLine'),
    reader.choice('lineEnding', Object.keys(LINE_ENDINGS) as (keyof typeof LINE_ENDINGS)[]),
  ];
  const format = ({ body }: SmashedLog): string =>
    body + ((hasNewLine ?? ending) ? LINE_ENDINGS[ending ?? 'CRLF'] : '');
  const [isSecure, maxMessageBytes] = [
    !/^(none)?$/i.test(reader.simple('sslProtocols')?.trim() ?? ''),
    reader.integer('maxMessageSize'),
  ];
  readUtf8(reader);
  reader.raw(...TUNING);

  if (/^https?:/i.test(address)) {
    return oneByOne(
      new HttpSender({
        url: address,
        format: { contentType: 'text/plain; charset=utf-8', encode: (logs) => logs.map(format).join('') },
      }),
    );
  }
  const [, scheme, host, port] =
    /^(tcp|udp)[46]?:\/\/\[?([^/\]]+)\]?:(\d+)\/?$/i.exec(address) ??
    reader.fail(`needs an address like tcp://host:port or udp://host:port, not "${address}"`);
  const protocol = scheme?.toLowerCase() === 'udp' ? 'udp' : isSecure ? 'tls' : 'tcp';
  return new NetworkSender({
    protocol,
    host,
    port: Number(port),
    framing: 'none',
    format,
    maxMessageBytes: protocol === 'udp' ? maxMessageBytes : undefined,
  });
}

function target(context: TargetContext, defaultLayout: () => Layout): Branch[] {
  const text = context.layouts.find(context.reader, 'layout') ?? defaultLayout();
  return leaf(context, context.expose(senderFor(context)), { text });
}

export const networkTarget = (context: TargetContext): Branch[] =>
  target(context, () => context.layouts.text(context.reader.element, undefined));

export const viewerTarget = (context: TargetContext): Branch[] =>
  target(context, () => context.layouts.log4jXml(context.reader));
