const DIGITS = '0123456789abcdefghijklmnopqrstuvwxyz';
const BASE = DIGITS.length;

/** The run that made an id, if it is of our form. */
export const runOf = (id: string): string | undefined => /^(\w{12,})-\w{9}$/.exec(id)?.[1];

/** Makes the ids of one run, which sort in the order they were made in. */
export class Ids {
  /** Sorts by starting time first, which keeps the ids of a server's index close together. */
  readonly runId: string =
    Date.now().toString(BASE) +
    Array.from(crypto.getRandomValues(new Uint8Array(12)), (byte) => DIGITS[byte % BASE]).join('');
  #count = 0;
  /** All but the last digit, since formatting a number costs as much as a small log's JSON. */
  #stem = '';

  next(): string {
    const count = this.#count++;
    if (count % BASE === 0)
      this.#stem = [this.runId, (count / BASE).toString(BASE).padStart(8, '0')].join('-');
    return this.#stem + DIGITS[count % BASE];
  }
}
