import type { RuntimeOptions } from './runtime.js';
import type { Settings } from './settings.js';

/** Metrics and traces are each off until a setting says where they go. */
export function monitoringOf(settings: Settings): Pick<RuntimeOptions, 'monitor' | 'tracing'> {
  const { CAREGATE_METRICS_HOST: host, CAREGATE_METRICS_PORT: port, OTEL_EXPORTER_OTLP_ENDPOINT: collector } = settings;
  const url = settings.OTEL_EXPORTER_OTLP_TRACES_ENDPOINT ?? collector?.replace(/\/?$/, '/v1/traces');
  const { OTEL_TRACES_SAMPLER: sampler, OTEL_TRACES_SAMPLER_ARG: ratio } = settings;
  return {
    monitor: port === undefined ? undefined : { host, port },
    tracing: url === undefined || settings.OTEL_SDK_DISABLED ? undefined : { url, sampler, ratio },
  };
}
