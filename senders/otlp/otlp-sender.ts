import type { SmashedLog } from '../../src/contracts/log.js';
import type { Sender, SendingContext, SendingOutcome } from '../../src/contracts/sender.js';
import { createExporter, type Exporter, type OtlpSenderOptions } from './exporter.js';
import { JSON_ENCODING } from './json.js';

/** Sends logs as OTLP/HTTP JSON. `url` is the whole address, usually ending in `/v1/logs`. */
export class OtlpSender implements Sender {
  readonly name: string;
  readonly keepalive: boolean = true;
  readonly #exporter: Exporter;

  constructor(options: OtlpSenderOptions) {
    this.#exporter = createExporter(options, JSON_ENCODING);
    this.name = options.name ?? 'OtlpSender';
  }

  /** What the collector has invited with `Loco-Bulk-Size`, if anything. */
  get preferredBulkSize(): number | undefined {
    return this.#exporter.bulkSize();
  }

  send(logs: readonly SmashedLog[], context: SendingContext): Promise<SendingOutcome> {
    return this.#exporter.send(logs, context);
  }
}
