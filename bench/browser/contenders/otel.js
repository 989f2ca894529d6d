import { OTLPLogExporter } from '@opentelemetry/exporter-logs-otlp-http';
import { BatchLogRecordProcessor, LoggerProvider } from '@opentelemetry/sdk-logs';

let provider, logger;

export function init(endpoint) {
  const exporter = new OTLPLogExporter({ url: `${endpoint}/v1/logs`, timeoutMillis: 30_000 });
  const processor = new BatchLogRecordProcessor({
    exporter,
    maxQueueSize: 100_000,
    scheduledDelayMillis: 1000,
  });
  provider = new LoggerProvider({ processors: [processor] });
  logger = provider.getLogger('bench');
}
export const log = ({ message, level, ...attributes }) =>
  logger.emit({ body: message, severityText: level, attributes });
export const flush = () => provider.forceFlush();
