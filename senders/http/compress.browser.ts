/** Gzips a body. Rejects in Next's edge runtime, whose CompressionStream only throws. */
export async function compress(body: Uint8Array<ArrayBuffer>): Promise<BodyInit> {
  // Next's webpack build warns of the bare name.
  const gzip = new globalThis.CompressionStream('gzip');
  return new Response(new Blob([body]).stream().pipeThrough(gzip)).arrayBuffer();
}
