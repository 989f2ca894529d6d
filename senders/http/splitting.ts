import type { SmashedLog } from '../../src/contracts/log.js';
import { type SendingOutcome, SendingResult } from '../../src/contracts/sender.js';
import { Tally } from '../tally.js';
import type { Bytes } from './endpoint.js';

const { SUCCESS, FAILED, RETRY } = SendingResult;

/** Refused requests after which the search for culprits is left to the next send. */
const MAX_REFUSALS = 20;
/** Answers of 500 in a row after which one of the logs is suspected of causing them. */
const CRASHES_BEFORE_SEARCH = 3;
/** Browsers allow 64 KiB for all keepalive requests of a page. The rest is left to the app. */
const KEEPALIVE_BYTES = 60 * 1024;

/** The receiver's answer to one request. */
export interface Answer extends SendingOutcome {
  /** Whether the receiver itself failed, as it does on a log that it cannot handle. */
  readonly crashed?: boolean;
  /** Whether FAILED holds for every log of the request, so that splitting it would not help. */
  readonly wholesale?: boolean;
}

export interface Channel {
  readonly maxBytes: number;
  encode(logs: readonly SmashedLog[]): Bytes;
  post(body: Bytes, logs: readonly SmashedLog[]): Promise<Answer>;
}

/** What a sender remembers from one batch to the next. */
export interface Suspicion {
  /** Batches in a row that ended in a crash. */
  crashes: number;
  /** Logs that have crashed the receiver on their own. */
  ids: Set<string>;
}

export const noSuspicion = (): Suspicion => ({ crashes: 0, ids: new Set() });

/** Gets one batch across in as many requests as it takes, narrowing any refusal down to single logs. */
export async function deliver(
  batch: readonly SmashedLog[],
  channel: Channel,
  suspicion: Suspicion,
  keepalive: boolean | undefined,
): Promise<SendingOutcome> {
  const tally = new Tally(batch);
  let refusals = 0;
  let hasCrashed: boolean | undefined;

  if (keepalive) await sendWhatFits(batch);
  else if (!(await send(batch, false)) && hasCrashed) {
    if (++suspicion.crashes >= CRASHES_BEFORE_SEARCH) await search(tally.open);
  } else {
    suspicion.crashes = 0;
    suspicion.ids.clear();
  }
  return tally.outcome;

  /** One request only, since the page may not live to make another. */
  async function sendWhatFits(logs: readonly SmashedLog[]): Promise<void> {
    const maxBytes = Math.min(KEEPALIVE_BYTES, channel.maxBytes);
    for (let count = logs.length; count; ) {
      const part = logs.slice(0, count);
      const body = channel.encode(part);
      if (body.length > maxBytes) count = Math.floor((count * maxBytes) / body.length);
      else {
        const answer = await post(body, part);
        if (answer.result === SUCCESS) judge(part, SUCCESS);
        return;
      }
    }
  }

  /**
   * A 500 may be an outage, so nothing is dropped for it. One log is tried alone: only if that gets
   * through is the receiver known to be well, and are the others sent around the culprits.
   */
  async function search(logs: readonly SmashedLog[]): Promise<void> {
    const others = logs.filter(({ id }) => !suspicion.ids.has(id));
    // Once all are suspects, each gets another chance.
    suspicion.ids = new Set(
      others.length ? logs.map(({ id }) => id).filter((id) => suspicion.ids.has(id)) : [],
    );
    const [probe, ...rest] = others;
    if (!probe || logs.length === 1) return;
    await send([probe], true);
    if (tally.verdictOn(probe)) await send(rest, true);
  }

  /** Returns whether later logs may follow. */
  async function send(logs: readonly SmashedLog[], passCrashes: boolean): Promise<boolean> {
    const [first, second] = logs;
    if (!first) return true;
    if (refusals >= MAX_REFUSALS) return false;
    const { maxBytes } = channel;
    const body = channel.encode(logs);
    if (body.length > maxBytes) {
      if (second) return split(logs, Math.floor((logs.length * maxBytes) / body.length) || 1, passCrashes);
      tally.error = new Error(`A log of ${body.length} bytes exceeds maxBatchBytes`);
      return judge(logs, FAILED);
    }
    const { result, crashed, wholesale } = await post(body, logs);
    if (result === SUCCESS || (result === FAILED && wholesale)) return judge(logs, result);
    if (result === RETRY && !(crashed && passCrashes)) return false;
    refusals++;
    if (second) return split(logs, logs.length >> 1, passCrashes);
    if (result === FAILED) return judge(logs, FAILED);
    suspicion.ids.add(first.id);
    return true;
  }

  async function split(logs: readonly SmashedLog[], at: number, passCrashes: boolean): Promise<boolean> {
    return (await send(logs.slice(0, at), passCrashes)) && send(logs.slice(at), passCrashes);
  }

  async function post(body: Bytes, logs: readonly SmashedLog[]): Promise<Answer> {
    const answer = await channel.post(body, logs).catch((error): Answer => ({ result: RETRY, error }));
    tally.record([], answer);
    hasCrashed = answer.crashed;
    return answer;
  }

  function judge(logs: readonly SmashedLog[], result: SendingResult): true {
    tally.record(logs, { result });
    return true;
  }
}
