// A Bloom filter of every run of three and of four characters in some texts. It tells for certain that a needle is in
// none of them. Runs of three let it rule out short words, and runs of four hexadecimal ids, of whose 4,096 runs of
// three a few hundred logs have nearly all.

/** With a bit for each character, under a quarter of the bits are set for ordinary logs. */
const MAX_BITS = 2 ** 20;
const MIN_BITS = 2 ** 10;

const mix = (hash: number, code: number): number => Math.imul(hash ^ code, 0x9e3779b1) ^ (hash >>> 15);

/** Stored blocks depend on these hashes. To change them, add a migration that empties the table `blocks`. */
function forEachGram(text: string, onGram: (hash: number) => void): void {
  let [ofOne, ofTwo, ofThree] = [0, 0, 0];
  for (let at = 0; at < text.length; at++) {
    const code = text.charCodeAt(at);
    if (at >= 3) onGram(mix(ofThree, code));
    ofThree = mix(ofTwo, code);
    ofTwo = mix(ofOne, code);
    ofOne = mix(0x811c9dc5, code);
    if (at >= 2) onGram(ofThree);
  }
}

/** The upper bits of a product are the better mixed. */
const shiftFor = (grams: Uint8Array): number => Math.clz32(grams.length * 8) + 1;

export function toGrams(texts: readonly string[]): Uint8Array {
  const length = texts.reduce((sum, text) => sum + text.length, 0);
  const bits = Math.min(Math.max(2 ** Math.ceil(Math.log2(length)), MIN_BITS), MAX_BITS);
  const grams = new Uint8Array(bits / 8);
  const shift = shiftFor(grams);
  const set = (hash: number): void => {
    const bit = hash >>> shift;
    grams[bit >>> 3] = (grams[bit >>> 3] as number) | (1 << (bit & 7));
  };
  for (const text of texts) forEachGram(text, set);
  return grams;
}

/** Returns the test whether the texts of a filter may hold `needle`. */
export function mayHold(needle: string): (grams: Uint8Array) => boolean {
  const hashes: number[] = [];
  forEachGram(needle, (hash) => hashes.push(hash));
  return (grams) => {
    const shift = shiftFor(grams);
    return hashes.every((hash) => {
      const bit = hash >>> shift;
      return (grams[bit >>> 3] as number) & (1 << (bit & 7));
    });
  };
}
