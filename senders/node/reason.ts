import { toReason } from '../http/answers.js';

/** What decoding makes of bytes that are no text, which a socket may well answer with. */
const UNDECODABLE = /\ufffd/g;

/** `problem`, followed by what the server said, if it said anything. */
export function withReason(problem: string, said: string): string {
  const reason = toReason(said.replace(UNDECODABLE, ' '));
  return reason ? `${problem}: ${reason}` : problem;
}
