import { cutToLength } from '../../src/support/text.js';

/** Enough for a server's own explanation, and little enough for an error that is reported at every retry. */
const MAX_REASON_LENGTH = 300;

/** What a server said, as one short line that cannot steer a terminal. */
export const toReason = (text: string): string =>
  cutToLength(text.replace(/[\p{Cc}\ufffd]+/gu, ' ').trim(), MAX_REASON_LENGTH);

/** `problem`, followed by what the server said, if it said anything. */
export function withReason(problem: string, said: string): string {
  const reason = toReason(said);
  return reason ? `${problem}: ${reason}` : problem;
}
