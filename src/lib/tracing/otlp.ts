import { ROOT_CONTEXT, SpanKind, SpanStatusCode, trace } from '@opentelemetry/api';
import { parseTraceParent } from '@opentelemetry/core';
import { OTLPTraceExporter } from '@opentelemetry/exporter-trace-otlp-http';
import { defaultResource, detectResources, envDetector, resourceFromAttributes } from '@opentelemetry/resources';
import {
  BatchSpanProcessor,
  ParentBasedSampler,
  type Sampler,
  type SpanExporter,
  TraceIdRatioBasedSampler,
  TracerProvider,
} from '@opentelemetry/sdk-trace';

import { type Log, warnSparingly } from '../log.js';
import type { Tracer, TracingOptions } from './tracer.js';

/** The only file that loads the SDK. Import it only where tracing is on. */

const kinds = { server: SpanKind.SERVER, consumer: SpanKind.CONSUMER, client: SpanKind.CLIENT };

/** Spans past this are dropped, so a collector that is down costs bounded memory. */
const SPANS_HELD = 16_384;
const EXPORT_EVERY_MS = 1000;
/** Short enough that a collector that hangs does not use up the time that a shutdown has. */
const EXPORT_TIMEOUT_MS = 3000;

function samplerOf({ sampler, ratio }: TracingOptions): Sampler {
  const root = new TraceIdRatioBasedSampler(sampler.endsWith('ratio') ? ratio : Number(sampler.endsWith('on')));
  return sampler.startsWith('parentbased') ? new ParentBasedSampler({ root }) : root;
}

function exporterTo(url: string, log: Log): SpanExporter {
  const exporter = new OTLPTraceExporter({ url, timeoutMillis: EXPORT_TIMEOUT_MS });
  const warn = warnSparingly(log, 'Could not export spans');
  return {
    export: (spans, done) =>
      exporter.export(spans, (result) => {
        if (result.error) warn(result.error);
        done(result);
      }),
    shutdown: () => exporter.shutdown(),
  };
}

export function createTracer(options: TracingOptions, log: Log): Tracer {
  const provider = new TracerProvider({
    resource: defaultResource()
      .merge(resourceFromAttributes({ 'service.name': 'caregate' }))
      .merge(detectResources({ detectors: [envDetector] })),
    sampler: samplerOf(options),
    spanProcessors: [
      new BatchSpanProcessor({
        exporter: exporterTo(options.url, log),
        maxQueueSize: SPANS_HELD,
        scheduledDelayMillis: EXPORT_EVERY_MS,
      }),
    ],
  });
  const tracer = provider.getTracer('caregate');

  return {
    start(name, { kind, parent, attributes }) {
      const remote = parent == null ? null : parseTraceParent(parent);
      const context = remote ? trace.setSpanContext(ROOT_CONTEXT, { ...remote, isRemote: true }) : ROOT_CONTEXT;
      const span = tracer.startSpan(name, { kind: kinds[kind], attributes }, context);
      const { traceId, spanId, traceFlags } = span.spanContext();
      return {
        traceparent: `00-${traceId}-${spanId}-0${traceFlags & 1}`,
        rename: (better) => void span.updateName(better),
        end({ failed, attributes: more = {}, at }) {
          if (failed) span.setStatus({ code: SpanStatusCode.ERROR });
          span.setAttributes(more).end(at);
        },
      };
    },
    // The exporter has logged the failure.
    close: () => provider.shutdown().catch(() => undefined),
  };
}
