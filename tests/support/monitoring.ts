import { once } from 'node:events';
import { createServer } from 'node:http';
import type { AddressInfo } from 'node:net';
import { text } from 'node:stream/consumers';

import { afterAll, beforeAll } from 'vitest';

import type { TracingOptions } from '../../src/lib/tracing/tracer.js';

export const MONITOR = { host: '127.0.0.1', port: 0 };

type Monitored = { monitor?: { url: string } };

/** Each series, written as the exposition format has it, and its value. */
export async function scrape({ monitor }: Monitored): Promise<Record<string, number>> {
  const lines = (await (await fetch(`${monitor!.url}/metrics`)).text()).matchAll(/^([^#\s].*) (\S+)$/gm);
  return Object.fromEntries(Array.from(lines, ([, series, value]) => [series, Number(value)]));
}

/** What `/readyz` says is failing; nothing if the answer is 200. */
export async function failing({ monitor }: Monitored): Promise<string[]> {
  const response = await fetch(`${monitor!.url}/readyz`);
  const body = (await response.json()) as { failing: string[] };
  return response.status === 200 ? [] : body.failing;
}

export interface ExportedSpan {
  name: string;
  traceId: string;
  spanId: string;
  parentSpanId?: string;
  status: { code: number };
  attributes: { key: string; value: object }[];
}

/** An OTLP receiver on loopback, for the enclosing file or `describe`. Call it before `useApp`. */
export function useCollector() {
  const collector = {
    url: '',
    tracing: undefined as TracingOptions | undefined,
    bodies: [] as string[],
    spans: [] as ExportedSpan[],
  };
  const server = createServer(async (request, response) => {
    const body = await text(request);
    if (request.url !== '/v1/traces') return void response.writeHead(404).end();
    collector.bodies.push(body);
    for (const { scopeSpans } of JSON.parse(body).resourceSpans)
      for (const { spans } of scopeSpans) collector.spans.push(...spans);
    response.writeHead(200, { 'content-type': 'application/json' }).end('{}');
  });
  beforeAll(async () => {
    await once(server.listen(0, '127.0.0.1'), 'listening');
    collector.url = `http://127.0.0.1:${(server.address() as AddressInfo).port}`;
    collector.tracing = { url: `${collector.url}/v1/traces`, sampler: 'parentbased_always_on', ratio: 1 };
  });
  afterAll(() => void server.close().closeAllConnections());
  return collector;
}
