import { readdir, readFile } from 'node:fs/promises';
import type { IncomingMessage, ServerResponse } from 'node:http';

export interface GraphiqlDemo {
  key: string;
  /** Values for the examples' variables, as the clinic stands now. */
  variables(): Promise<Record<string, unknown>>;
}

export interface GraphiqlOptions {
  /** Filled in for visitors on this machine. Only ever the demo clinic. */
  demo?: GraphiqlDemo;
}

const operationsFolder = new URL('../../examples/operations/', import.meta.url);

/** GraphiQL's drag animation moves a pressed tab from under the pointer, so that the click misses it. */
const STILL_TABS = '<style>.graphiql-tab { transform: none !important }</style>';

export function wantsGraphiql(request: IncomingMessage): boolean {
  return request.method === 'GET' && (request.headers.accept ?? '').includes('text/html');
}

/** The page holds all its scripts, and fetches nothing from elsewhere. They are large, so they load on first use. */
export async function sendGraphiql(
  request: IncomingMessage,
  response: ServerResponse,
  options: GraphiqlOptions,
): Promise<void> {
  const { renderGraphiQL } = await import('@graphql-yoga/render-graphiql');
  // Any other host name may be a stranger's site that resolves to this machine.
  const local = /^(localhost|127\.0\.0\.1|\[::1\])(:\d+)?$/.test(request.headers.host ?? '');
  const demo = local ? options.demo : undefined;
  const headers = JSON.stringify({ Authorization: `Bearer ${demo?.key ?? '<your key>'}` }, null, 2);
  // The page must still open once the demo key has been revoked.
  const known = Object.entries((await demo?.variables().catch(() => undefined)) ?? {});
  function variablesOf(query: string): string | undefined {
    const used = known.filter(([name]) => query.includes(`$${name}:`));
    return used.length > 0 ? JSON.stringify(Object.fromEntries(used), null, 2) : undefined;
  }
  const files = (await readdir(operationsFolder)).sort();
  const queries = await Promise.all(files.map((file) => readFile(new URL(file, operationsFolder), 'utf8')));
  response.writeHead(200, { 'content-type': 'text/html; charset=utf-8', 'x-frame-options': 'DENY' });
  response.end(
    renderGraphiQL({
      title: 'Caregate',
      endpoint: '/graphql',
      subscriptionsProtocol: 'SSE',
      defaultHeaders: headers,
      defaultQuery: queries[0],
      defaultTabs: queries.map((query) => ({ query, headers, variables: variablesOf(query) })),
      shouldPersistHeaders: false,
    }).replace('<title>', `${STILL_TABS}<title>`),
  );
}
