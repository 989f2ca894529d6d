import type { SmashedLog } from '../../src/contracts/log.js';
import { type SendingContext, type SendingOutcome, SendingResult } from '../../src/contracts/sender.js';
import { steadyNow } from '../../src/host/index.js';
import type { Answer } from './answers.js';
import type { Bytes, Endpoint } from './endpoint.js';

const { SUCCESS, FAILED, RETRY } = SendingResult;

/** Refused requests after which the search for culprits is left to the next send. */
const MAX_REFUSALS = 20;
/** Browsers allow 64 KiB for all keepalive requests of a page. The rest is left to the app. */
const KEEPALIVE_BYTES = 60 * 1024;
/** Within the lowest common limit, the 100 KiB of Express. Each guess above it could cost a whole upload. */
const MODEST_BYTES = 100_000;
/** A little over half, so that what was refused makes two requests and not three. */
const SHARE_AFTER_413 = 0.6;
/** A limit that was found is forgotten after this long, in case it has been raised. */
const LIMIT_MEMORY_MS = 600_000;

type Logs = readonly SmashedLog[];

/** @param results Those of the first logs of the batch. The others are to be kept. */
function summarize(batch: Logs, results: readonly SendingResult[]): SendingOutcome {
  const isComplete = results.length === batch.length;
  const whole = results.includes(FAILED) && !results.includes(SUCCESS) ? FAILED : SUCCESS;
  const result = isComplete ? whole : RETRY;
  if (results.every((each) => each === result)) return { result };
  return { result, verdicts: new Map(results.map((each, at) => [(batch[at] as SmashedLog).id, each])) };
}

/** Returns the function that gets a batch across in as many requests as it takes, and narrows a refusal down to its logs. */
export function createSplitter(
  endpoint: Endpoint,
  encode: (logs: Logs) => Bytes,
): (batch: Logs, context: SendingContext) => Promise<SendingOutcome> {
  let foundLimit = Infinity;
  let forgetAt = 0;

  const maxBytes = (): number => Math.min(endpoint.maxBytes, steadyNow() < forgetAt ? foundLimit : Infinity);

  function noteTooLarge(body: Bytes): void {
    foundLimit = Math.min(body.length * SHARE_AFTER_413, MODEST_BYTES);
    forgetAt = steadyNow() + LIMIT_MEMORY_MS;
  }

  return async (batch, context) => {
    const results: SendingResult[] = [];
    let error: unknown;
    let retryAfterMs: number | undefined;
    let refusals = 0;

    async function post(body: Bytes, logs: Logs): Promise<Answer> {
      const answer = await endpoint.post(body, logs.length, context);
      error = answer.error ?? error;
      retryAfterMs = answer.retryAfterMs;
      if (answer.status === 413 && logs.length > 1) noteTooLarge(body);
      return answer;
    }

    /** Logs are sent in order, so these follow the ones that have a result. */
    function judge(logs: Logs, result: SendingResult): true {
      for (let left = logs.length; left; left--) results.push(result);
      return true;
    }

    /** One request only, since the page may not live to make another. */
    async function sendWhatFits(): Promise<void> {
      const room = Math.min(KEEPALIVE_BYTES, maxBytes());
      for (let count = batch.length; count; ) {
        const part = batch.slice(0, count);
        const body = encode(part);
        if (body.length > room) count = Math.floor((count * room) / body.length);
        else {
          if ((await post(body, part)).result === SUCCESS) judge(part, SUCCESS);
          return;
        }
      }
    }

    /** Resolves to whether later logs may follow. */
    async function send(logs: Logs): Promise<boolean> {
      if (refusals >= MAX_REFUSALS) return false;
      const body = encode(logs);
      const partsNeeded = (): number => Math.ceil(body.length / maxBytes());
      const isAlone = logs.length === 1;
      if (!isAlone && partsNeeded() > 1) return sendInParts(logs, partsNeeded());
      if (body.length > endpoint.maxBytes) {
        error = new Error(`A log of ${body.length} bytes exceeds maxBatchBytes`);
        return judge(logs, FAILED);
      }
      const { result, isWholesale } = await post(body, logs);
      if (result === RETRY) return false;
      if (result === SUCCESS || isWholesale) return judge(logs, result);
      refusals++;
      return isAlone ? judge(logs, FAILED) : sendInParts(logs, Math.max(2, partsNeeded()));
    }

    async function sendInParts(logs: Logs, parts: number): Promise<boolean> {
      const size = Math.ceil(logs.length / parts);
      for (let at = 0; at < logs.length; at += size)
        if (!(await send(logs.slice(at, at + size)))) return false;
      return true;
    }

    if (context.keepalive) await sendWhatFits();
    else if (batch.length) await send(batch);
    return { ...summarize(batch, results), error, retryAfterMs };
  };
}
