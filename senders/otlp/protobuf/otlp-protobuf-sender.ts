import type { SmashedLog } from '../../../src/contracts/log.js';
import type { Sender, SendingContext, SendingOutcome } from '../../../src/contracts/sender.js';
import { createExporter, type Exporter, type OtlpEncoding, type OtlpSenderOptions } from '../exporter.js';
import { toRequest } from '../request.js';
import { readPartialSuccess, readRefusal } from './answers.js';
import { writeRequest } from './write-request.js';

const PROTOBUF_ENCODING: OtlpEncoding = {
  contentType: 'application/x-protobuf',
  encode: (...content) => writeRequest(toRequest(...content)),
  readPartialSuccess,
  toRefusal: readRefusal,
};

/** Sends what `OtlpSender` does, as protobuf. `url` is the whole address, usually ending in `/v1/logs`. */
export class OtlpProtobufSender implements Sender {
  readonly name: string;
  readonly keepalive: boolean = true;
  readonly #exporter: Exporter;

  constructor(options: OtlpSenderOptions) {
    this.#exporter = createExporter(options, PROTOBUF_ENCODING);
    this.name = options.name ?? 'OtlpProtobufSender';
  }

  /** What the collector has invited with `Loco-Bulk-Size`, if anything. */
  get preferredBulkSize(): number | undefined {
    return this.#exporter.bulkSize();
  }

  send(logs: readonly SmashedLog[], context: SendingContext): Promise<SendingOutcome> {
    return this.#exporter.send(logs, context);
  }
}
