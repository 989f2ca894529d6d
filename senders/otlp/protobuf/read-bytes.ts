import { withinAwake } from '../../../src/host/index.js';
import { noop } from '../../../src/support/promises.js';
import { BODY_TIMEOUT_MS, MAX_BODY_LENGTH } from '../../http/answers.js';

/** Like `readText`, whose decoding would spoil protobuf. */
export async function readBytes(response: Response): Promise<Uint8Array> {
  const bytes: number[] = [];
  const add = (chunk: Uint8Array): void => {
    for (const byte of chunk.subarray(0, MAX_BODY_LENGTH)) bytes.push(byte);
  };
  let reader: ReadableStreamDefaultReader<Uint8Array> | undefined;
  const read = async (): Promise<void> => {
    reader = response.body?.getReader();
    // React Native has no streams.
    if (!reader) return add(new Uint8Array(await response.arrayBuffer()));
    while (bytes.length < MAX_BODY_LENGTH) {
      const { done, value } = await reader.read();
      if (done) return;
      add(value);
    }
  };
  await withinAwake(BODY_TIMEOUT_MS, read().catch(noop), noop);
  reader?.cancel().catch(noop);
  return new Uint8Array(bytes);
}
