import { once } from 'node:events';
import { createServer, type IncomingMessage, type ServerResponse } from 'node:http';

import { sql } from 'drizzle-orm';
import { collectDefaultMetrics, Registry } from 'prom-client';

import { addGauges } from '../core/monitoring/gauges.js';
import type { Metrics } from '../core/monitoring/metrics.js';
import type { Services } from '../core/services.js';
import type { Workers } from '../jobs/workers.js';
import { messageOf, SetupError } from '../lib/errors.js';
import { sendJson } from './http.js';
import { listen } from './listening.js';

export interface MonitorOptions {
  host: string;
  port: number;
}

export interface Monitor {
  url: string;
  close(): Promise<void>;
}

/** Node's own metrics. Their observers cannot be stopped, so a process sets them up once. */
let ofProcess: Registry | undefined;

/** The operator's listener. It asks for no credentials, and so has a port of its own. */
export async function startMonitor(
  services: Services,
  metrics: Metrics,
  workers: Workers | undefined,
  { host, port }: MonitorOptions,
): Promise<Monitor> {
  if (!ofProcess) collectDefaultMetrics({ register: (ofProcess = new Registry()) });
  const refresh = addGauges(services, metrics);
  const stalled = metrics.gauge('worker_stalled', 'Whether this part of a worker has stopped making progress.', 'part');
  const registry = Registry.merge([metrics.registry, ofProcess]);

  /** What keeps this process from its work. A gateway needs only the database. */
  async function obstacles(): Promise<string[]> {
    const stopped = (workers?.progress() ?? []).flatMap(({ part, stalled }) => (stalled ? part : []));
    return services.database.unscoped.execute(sql`SELECT`).then(
      () => stopped,
      () => ['database', ...stopped],
    );
  }

  async function handle({ url = '' }: IncomingMessage, response: ServerResponse): Promise<void> {
    switch (url.split('?', 1)[0]) {
      case '/healthz':
        return sendJson(response, 200, { status: 'ok' });
      case '/readyz': {
        const failing = await obstacles();
        if (failing.length === 0) return sendJson(response, 200, { status: 'ok' });
        return sendJson(response, 503, { status: 'unavailable', failing });
      }
      case '/metrics': {
        await refresh();
        for (const each of workers?.progress() ?? []) stalled.set({ part: each.part }, Number(each.stalled));
        const text = await registry.metrics();
        return void response.writeHead(200, { 'content-type': registry.contentType }).end(text);
      }
      default:
        return sendJson(response, 404, { message: 'This port has /metrics, /healthz and /readyz.' });
    }
  }

  const server = createServer((request, response) => {
    handle(request, response).catch((err: unknown) => {
      services.log.error({ err }, 'A request for metrics failed');
      response.destroy();
    });
  });
  const url = await listen(server, host, port).catch((error: unknown) => {
    throw new SetupError(`Cannot listen on ${host}:${port} for CAREGATE_METRICS_PORT: ${messageOf(error)}`);
  });
  return {
    url,
    async close() {
      const closed = once(server.close(), 'close');
      server.closeAllConnections();
      await closed;
    },
  };
}
