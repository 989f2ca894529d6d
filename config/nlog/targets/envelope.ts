import { Tally } from '../../../senders/tally.js';
import type { LogPredicate } from '../../../src/contracts/config.js';
import type { SmashedLog, Smasher } from '../../../src/contracts/log.js';
import {
  type Sender,
  type SendingContext,
  type SendingOutcome,
  SendingResult,
} from '../../../src/contracts/sender.js';
import { attempt } from '../../../src/delivery/index.js';
import { MAX_LOG_BYTES } from '../../../src/support/limits.js';
import { cutToBytes } from '../../../src/support/text.js';
import { mostFramesOf } from '../call-site-frames.js';
import type { Branch, Part, Payload, PayloadLayouts, TargetContext } from './target.js';

/** The smasher name of a body that holds a payload, or `null`, per part. See docs/storage-formats.md. */
const ENVELOPE = 'NLogEnvelope1';

/** A log as a target's sender gets it: the payload's text is its body. */
export interface UnpackedLog extends SmashedLog {
  readonly payload: Payload;
}

export const payloadOf = (log: SmashedLog): Payload => (log as UnpackedLog).payload;

/** Stores plain text where that is all there is to it, and otherwise an envelope. */
export function smasherFor(parts: readonly Part[], isPlain: boolean): Smasher {
  return {
    name: isPlain ? 'NLogText' : ENVELOPE,
    // Each text has been cut by itself.
    maxBytes: Infinity,
    callSiteFrames: mostFramesOf(parts),
    smash: (log, meta) =>
      isPlain
        ? (parts[0]?.render(log, meta)?.text ?? '')
        : JSON.stringify(Object.fromEntries(parts.map((part) => [part.key, part.render(log, meta) ?? null]))),
  };
}

export const envelopeOf = ({ smasherName, body }: SmashedLog): Readonly<Record<string, Payload | null>> =>
  smasherName === ENVELOPE ? JSON.parse(body) : { '': { text: body } };

function unpack(log: SmashedLog, part: Part): UnpackedLog[] {
  const envelope = envelopeOf(log);
  const own = envelope[part.key];
  if (own === null) return [];
  // If the config has changed since the log was stored, what it lacks is rendered from its text.
  const stored = own ?? Object.values(envelope).find((payload) => payload?.text !== undefined);
  const isWhole = part.fields.every((name) => stored && name in stored);
  const payload = { ...(!isWhole && part.render({ message: stored?.text ?? '' }, log)), ...stored };
  return [{ ...log, smasherName: 'TextLayout', body: payload.text ?? '', payload }];
}

/** Sends the chosen logs, and counts the others as done. */
export async function sendSome(
  logs: readonly SmashedLog[],
  chosen: readonly SmashedLog[],
  sender: Sender,
  context: SendingContext,
): Promise<SendingOutcome> {
  const tally = new Tally(logs);
  const ids = new Set(chosen.map(({ id }) => id));
  tally.record(
    logs.filter(({ id }) => !ids.has(id)),
    { result: SendingResult.SUCCESS },
  );
  if (chosen.length) tally.record(chosen, await attempt(context.signal, () => sender.send(chosen, context)));
  return tally.outcome;
}

export const around = (inner: Sender, send: Sender['send']): Sender => ({
  name: inner.name,
  get preferredBulkSize() {
    return inner.preferredBulkSize;
  },
  send,
  close: () => inner.close?.(),
});

/** The branch of a target that writes somewhere. */
export function leaf(
  { key, label }: TargetContext,
  sender: Sender,
  layouts: PayloadLayouts,
  more: Partial<Branch> = {},
): Branch[] {
  const used = Object.entries(layouts).flatMap(([name, layout]) => (layout ? [[name, layout] as const] : []));
  const part: Part = {
    key,
    label,
    fields: used.map(([name]) => name),
    callSiteFrames: mostFramesOf(used.map(([, layout]) => layout)),
    render: (log, meta) =>
      Object.fromEntries(
        used.map(([name, layout]) => [name, cutToBytes(layout.smash(log, meta), MAX_LOG_BYTES)]),
      ),
  };
  const unpacking = around(sender, (logs, context) =>
    sendSome(
      logs,
      logs.flatMap((log) => unpack(log, part)),
      sender,
      context,
    ),
  );
  return [{ sender: unpacking, parts: [part], conditions: [], filters: [], ...more }];
}

/** For receivers that take one log per call. It stops at the first that is kept. */
export const oneByOne = (sender: Sender): Sender =>
  around(sender, async (logs, context) => {
    const tally = new Tally(logs);
    for (const log of logs) {
      tally.record([log], await attempt(context.signal, () => sender.send([log], context)));
      if (!tally.verdictOn(log)) break;
    }
    return tally.outcome;
  });

/** Records in the log call which conditions hold, as a `1` or `0` for each. An absent condition holds. */
export const matchesOf = (
  rules: readonly { readonly when: LogPredicate | undefined }[],
): PayloadLayouts[string] =>
  rules.length
    ? { smash: (log, meta) => rules.map(({ when }) => Number(when?.(log, meta) ?? true)).join('') }
    : undefined;
