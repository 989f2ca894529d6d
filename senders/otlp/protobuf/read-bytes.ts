import { withinAwake } from '../../../src/host/index.js';
import { noop } from '../../../src/support/promises.js';

/** The limits of `readText`, whose decoding would spoil protobuf. */
const BODY_TIMEOUT_MS = 1000;
const MAX_BODY_BYTES = 65_536;

/** As much of a response's body as comes in time. The rest is cancelled. */
export async function readBytes(response: Response): Promise<Uint8Array> {
  const bytes: number[] = [];
  const add = (chunk: Uint8Array): void => {
    for (const byte of chunk.subarray(0, MAX_BODY_BYTES)) bytes.push(byte);
  };
  let reader: ReadableStreamDefaultReader<Uint8Array> | undefined;
  const read = async (): Promise<void> => {
    reader = response.body?.getReader();
    // React Native has no streams.
    if (!reader) return add(new Uint8Array(await response.arrayBuffer()));
    while (bytes.length < MAX_BODY_BYTES) {
      const { done, value } = await reader.read();
      if (done) return;
      add(value);
    }
  };
  await withinAwake(BODY_TIMEOUT_MS, read().catch(noop), noop);
  reader?.cancel().catch(noop);
  return new Uint8Array(bytes);
}
