/** Only IDs, keys of configuration and Caregate's own words: never a value from a payload, nor an error's message. */
export type Attributes = Record<string, string | number | undefined>;

export interface Span {
  /** The W3C header that makes this span a parent. It is what rows store, and what outbound calls carry. */
  readonly traceparent: string;
  rename(name: string): void;
  /** A span that is never ended is never exported. `at` is a reading of `performance.now()`. */
  end(outcome: { failed: boolean; attributes?: Attributes; at?: number }): void;
}

export interface SpanStart {
  kind: 'server' | 'consumer' | 'client';
  /** Where this is absent or malformed, the span begins a trace. */
  parent: string | null | undefined;
  attributes: Attributes;
}

/**
 * There is no ambient context. Requests share commits and executions share turns, so one stack of calls serves many
 * traces, and each parent is handed over explicitly.
 */
export interface Tracer {
  start(name: string, options: SpanStart): Span;
  /** Exports what is left. */
  close(): Promise<void>;
}

export const samplerNames = [
  'always_on',
  'always_off',
  'traceidratio',
  'parentbased_always_on',
  'parentbased_always_off',
  'parentbased_traceidratio',
] as const;

export interface TracingOptions {
  /** Where OTLP is posted, with its path. */
  url: string;
  sampler: (typeof samplerNames)[number];
  /** For the samplers that take one. */
  ratio: number;
}
