import { context } from '@opentelemetry/api';
import { AsyncLocalStorageContextManager } from '@opentelemetry/context-async-hooks';
import { BasicTracerProvider } from '@opentelemetry/sdk-trace-base';
import { onTestFinished } from 'vitest';

/** Registers OpenTelemetry's context manager until the test ends, and returns a tracer of its SDK. */
export function startTracing(options) {
  context.setGlobalContextManager(new AsyncLocalStorageContextManager().enable());
  onTestFinished(() => context.disable());
  return new BasicTracerProvider(options).getTracer('test');
}

/** The fields that `addTrace` should give a log made within `span`. */
export function idsOf(span, flags = '01') {
  const { traceId, spanId } = span.spanContext();
  return { trace_id: traceId, span_id: spanId, trace_flags: flags };
}
