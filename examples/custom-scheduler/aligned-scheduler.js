import { SendingResult } from 'loco-shipper';

/** Sends on whole multiples of a period, so that a radio wakes as seldom as possible. */
export class AlignedScheduler {
  constructor(periodMs) {
    this.periodMs = periodMs;
  }

  schedule(latestResults, _config, offer, { queues, signal }) {
    // While the radio is on and the collector answers, finish the backlog.
    const succeeded = latestResults
      .filter(([, result]) => result === SendingResult.SUCCESS)
      .map(([sender]) => sender);
    const draining = queues.filter(({ sender, backlog }) => backlog && succeeded.includes(sender));
    if (draining.length) return offer(draining.map(({ sender }) => sender));

    const timer = setTimeout(offer, this.periodMs - (Date.now() % this.periodMs));
    signal.addEventListener('abort', () => clearTimeout(timer));
  }
}
