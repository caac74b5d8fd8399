import { Counter, Gauge, Histogram, Registry } from 'prom-client';

import { carriers } from '../deliveries/carriers.js';

/**
 * What a process counts as it works. A label takes its values from the schema or from the code, never from a tenant,
 * so the series are bounded and say nothing about a patient. Names are public: docs/reference/monitoring.md lists them.
 *
 * Import this only as a type, save where metrics are turned on.
 */
export function createMetrics() {
  const registry = new Registry();
  const named = <Label extends string>(name: string, help: string, labelNames: Label[]) => ({
    name: `caregate_${name}`,
    help,
    labelNames,
    registers: [registry],
  });
  const counter = <Label extends string>(name: string, help: string, ...labels: Label[]) =>
    new Counter(named(`${name}_total`, help, labels));
  const seconds = <Label extends string>(name: string, help: string, buckets: number[], ...labels: Label[]) =>
    new Histogram({ ...named(`${name}_seconds`, help, labels), buckets });
  const gauge = <Label extends string>(name: string, help: string, ...labels: Label[]) =>
    new Gauge(named(name, help, labels));

  const quick = [0.005, 0.025, 0.1, 0.25, 1, 2.5, 5, 15, 60];
  const slow = [0.01, 0.1, 1, 10, 60, 300, 1800, 3600, 86_400];
  const metrics = {
    registry,
    gauge,
    requests: counter('requests', 'Requests answered, by how they ended.', 'outcome'),
    requestDuration: seconds('request_duration', 'Time to answer a request.', quick, 'operation'),
    events: counter('events', 'Events accepted, without repeats.'),
    executions: counter('executions_finished', 'Executions that ended.', 'status'),
    executionDuration: seconds('execution_duration', 'Time from the start of an execution to its end.', slow, 'waits'),
    sockets: gauge('sockets', 'Open WebSockets.'),
    socketUpdates: counter('socket_updates', 'Results of subscriptions sent on WebSockets.'),
    attempts: counter('delivery_attempts', 'Attempts at deliveries, by how they ended.', 'route', 'outcome'),
    attemptDuration: seconds('delivery_attempt_duration', 'Time that receivers took.', quick, 'route'),
    jobAttempts: counter('job_attempts', "Attempts by customers' workers, by how they ended.", 'outcome'),
    jobLatency: seconds('job_latency', 'Time from when a job was last available to its completion.', slow),
  };

  // A rate sees nothing of the step that brings a series into being, so those that alerts read begin at zero.
  for (const outcome of ['ok', 'refused', 'failed']) metrics.requests.inc({ outcome }, 0);
  for (const status of ['COMPLETED', 'FAILED', 'TIMED_OUT', 'CANCELLED']) metrics.executions.inc({ status }, 0);
  for (const waits of ['false', 'true']) metrics.executionDuration.zero({ waits });
  for (const outcome of ['completed', 'failed']) metrics.jobAttempts.inc({ outcome }, 0);
  for (const route of Object.keys(carriers))
    for (const outcome of ['delivered', 'failed', 'blocked']) metrics.attempts.inc({ route, outcome }, 0);
  return metrics;
}

export type Metrics = ReturnType<typeof createMetrics>;
