import { ApolloClient, ApolloLink, gql, HttpLink, InMemoryCache } from '@apollo/client';
import { PersistedQueryLink } from '@apollo/client/link/persisted-queries';
import { GraphQLWsLink } from '@apollo/client/link/subscriptions';
import { generatePersistedQueryIdsFromManifest } from '@apollo/persisted-query-lists';
import { Client as Urql, fetchExchange, subscriptionExchange } from '@urql/core';
import { persistedExchange } from '@urql/exchange-persisted';
import { createClient as createSseClient } from 'graphql-sse';
import { createClient } from 'graphql-ws';
import { firstValueFrom } from 'rxjs';
import { describe, expect, it, onTestFinished, vi } from 'vitest';
import WebSocket from 'ws';

import { useApp } from '../support/app.js';
import type { Client } from '../support/client.js';
import { createClinic } from '../support/disclosures.js';
import { apolloManifest, codegenManifest, relayManifest } from '../support/generators.js';
import { sha256 } from '../support/partners.js';
import { openSocket } from '../support/wire.js';

const app = useApp();

// Out of alphabetical order, which the generators change and the clients do not.
const PARTS = 'fragment Zeta on Event { type id } fragment Alpha on Event { payload }';
const VISITS = 'query AppVisitsQuery($type: String) { events(filter: { type: $type }) { nodes { type id } } }';
const FEED = `subscription AppFeedSubscription($after: String) {
  eventPublished(filter: { type: "visit" }, after: $after) { event { ...Zeta ...Alpha } cursor } } ${PARTS}`;
const CREATE = 'mutation AppCreateMutation { createTask(input: { title: "Call" }) { task { title } } }';

const visit = { type: 'visit' };
const headersOf = ({ secret }: Client) => ({ authorization: `Bearer ${secret}` });

async function clinic() {
  const made = await createClinic(app);
  const after = { admin: await made.admin.updateCursor(), partner: await made.partner.updateCursor() };
  const id = await made.publish(undefined, 'visit');
  /** Each HTTP request's method, and whether it held the text. */
  const sent: string[] = [];
  const spy: typeof fetch = (url, init) => {
    const hasText = /[?&]query=|"query":/.test(`${url}${init?.body}`);
    sent.push(`${init?.method} ${hasText ? 'text' : 'ID'}`);
    return fetch(url, init);
  };
  const listed = { events: { nodes: [{ id, type: 'visit' }] } };
  return { ...made, after, sent, spy, listed, update: { eventPublished: { event: { id } } } };
}

function socketOf(client: Client) {
  const url = `${app.url.replace('http', 'ws')}/graphql`;
  const socket = createClient({ url, webSocketImpl: WebSocket, connectionParams: headersOf(client), retryAttempts: 0 });
  onTestFinished(() => socket.dispose());
  return socket;
}

describe('Apollo', () => {
  function apolloOf(client: Client, options: PersistedQueryLink.Options, spy: typeof fetch) {
    const transport = ApolloLink.split(
      ({ operationType }) => operationType === 'subscription',
      new GraphQLWsLink(socketOf(client)),
      new HttpLink({ uri: `${app.url}/graphql`, headers: headersOf(client), fetch: spy }),
    );
    const link = new PersistedQueryLink(options).concat(transport);
    const apollo = new ApolloClient({ cache: new InMemoryCache(), link });
    return {
      apollo,
      ask: async (text: string) =>
        (await apollo.query({ query: gql(text), variables: visit, fetchPolicy: 'no-cache' })).data,
      hear: (after: string) => firstValueFrom(apollo.subscribe({ query: gql(FEED), variables: { after } })),
    };
  }

  it("runs a partner's manifest by ID, and by ID with text on a socket; resent text registers nothing", async () => {
    const { admin, partner, recipientId, after, sent, spy, listed, update } = await clinic();
    const manifest = await apolloManifest([VISITS, FEED]);
    const release = { client: 'portal', version: '1', recipientId, manifest };
    expect(await admin.registerOperations(release)).toMatchObject({ count: 2 });
    const ids = generatePersistedQueryIdsFromManifest({ loadManifest: () => manifest });
    for (const useGETForHashedQueries of [false, true])
      expect(await apolloOf(partner, { ...ids, useGETForHashedQueries }, spy).ask(VISITS)).toMatchObject(listed);
    expect(await apolloOf(partner, ids, spy).hear(after.partner)).toMatchObject({ data: update });
    expect(sent.splice(0)).toEqual(['POST ID', 'GET ID']);

    const other = 'query Other { tasks { nodes { id } } }';
    const [stray, own] = [apolloOf(partner, { sha256 }, spy), apolloOf(admin, { sha256 }, spy)];
    const refusal = { errors: [{ extensions: { code: 'forbidden' } }] };
    await expect(stray.ask(other)).rejects.toMatchObject(refusal);
    await own.ask(other);
    // Nor does what a first-party client has taught the server count for a partner.
    await expect(stray.ask(other)).rejects.toMatchObject(refusal);
    expect(sent).toEqual(Array(3).fill(['POST ID', 'POST text']).flat());
  });

  it('gets automatic persisted queries as a first-party client', async () => {
    const { admin, after, sent, spy, listed, update } = await clinic();
    const { apollo, ask, hear } = apolloOf(admin, { sha256, useGETForHashedQueries: true }, spy);
    expect([await ask(VISITS), await ask(VISITS)]).toMatchObject([listed, listed]);
    await apollo.mutate({ mutation: gql(CREATE) });
    expect(sent).toEqual(['GET ID', 'POST text', 'GET ID', 'POST ID', 'POST text']);
    expect((await admin.tasks()).nodes).toHaveLength(1);
    expect(await hear(after.admin)).toMatchObject({ data: update });
  });
});

describe('urql', () => {
  function urqlOf(client: Client, options: Parameters<typeof persistedExchange>[0], spy: typeof fetch) {
    const socket = socketOf(client);
    const overSocket = subscriptionExchange({
      forwardSubscription: (request) => ({
        subscribe: (sink) => ({ unsubscribe: socket.subscribe({ ...request, query: request.query ?? '' }, sink) }),
      }),
    });
    return new Urql({
      url: `${app.url}/graphql`,
      fetch: spy,
      fetchOptions: { headers: headersOf(client) },
      exchanges: [persistedExchange({ enableForSubscriptions: true, ...options }), overSocket, fetchExchange],
    });
  }

  const firstOf = (urql: Urql, document: Parameters<Urql['subscription']>[0], after: string) =>
    new Promise((resolve) => onTestFinished(urql.subscription(document, { after }).subscribe(resolve).unsubscribe));

  it("runs GraphQL Code Generator's manifest, by hash and as documentId", async () => {
    const { admin, partner, recipientId, after, sent, spy, listed, update } = await clinic();
    const manifest = await codegenManifest([VISITS, FEED]);
    expect(await admin.registerOperations({ client: 'portal', version: '1', recipientId, manifest })).toMatchObject({
      count: 2,
    });
    const idOf = (text: string) => Object.keys(manifest).find((id) => manifest[id]!.includes(/App\w+/.exec(text)![0]))!;
    const urql = urqlOf(partner, { enforcePersistedQueries: true, generateHash: async (text) => idOf(text) }, spy);
    expect(await urql.query(VISITS, visit)).toMatchObject({ data: listed });
    expect(await firstOf(urql, FEED, after.partner)).toMatchObject({ data: update });

    const plain = urqlOf(partner, { generateHash: async () => undefined }, spy);
    const stripped = { ...gql(VISITS), definitions: [], loc: undefined, documentId: idOf(VISITS) };
    // Only urql's production build takes a document without definitions.
    vi.stubEnv('NODE_ENV', 'production');
    onTestFinished(() => void vi.unstubAllEnvs());
    expect(await plain.query(stripped, visit)).toMatchObject({ data: listed });
    expect(sent).toEqual(['GET ID', 'GET ID']);
    // Another client of the same manifest adds the text, as it was written.
    const both = { query: FEED, variables: { after: after.partner }, documentId: idOf(FEED) };
    expect((await socketOf(partner).iterate(both).next()).value).toMatchObject({ data: update });
  });

  it('gets automatic persisted queries as a first-party client', async () => {
    const { admin, sent, spy, listed } = await clinic();
    const urql = urqlOf(admin, {}, spy);
    for (let n = 0; n < 2; n++) expect(await urql.query(VISITS, visit)).toMatchObject({ data: listed });
    expect(sent).toEqual(['GET ID', 'GET text', 'GET ID']);
  });
});

it("runs Relay's manifest under each spelling of an ID, on each transport", async () => {
  const { admin, after, listed, update } = await clinic();
  const feed = 'subscription AppFeedSubscription($after: String) { eventPublished(after: $after) { event { id } } }';
  const manifest = await relayManifest([VISITS, feed, CREATE]);
  expect(await admin.registerOperations({ client: 'web', version: '1', manifest })).toMatchObject({ count: 3 });
  const idOf = (kind: string) => Object.keys(manifest).find((id) => manifest[id]!.startsWith(kind))!;
  const [url, headers] = [`${app.url}/graphql`, headersOf(admin)];
  const [socket, wire, sse] = [socketOf(admin), await openSocket(admin), createSseClient({ url, headers })];
  onTestFinished(() => sse.dispose());

  function get(params: object, accept = 'application/json') {
    const texts = Object.entries(params).map(([name, value]) => [
      name,
      typeof value === 'string' ? value : JSON.stringify(value),
    ]);
    return fetch(`${url}?${new URLSearchParams(Object.fromEntries(texts))}`, { headers: { ...headers, accept } });
  }

  async function firstOf<Result>(results: AsyncIterable<Result>) {
    for await (const result of results) return result;
  }

  const spellings = [
    (id: string) => ({ doc_id: id }),
    (id: string) => ({ documentId: id }),
    (id: string) => ({ extensions: { persistedQuery: { version: 1, sha256Hash: id } } }),
  ];
  for (const [n, spell] of spellings.entries()) {
    const query = { ...spell(idOf('query')), variables: visit };
    const subscription = { ...spell(idOf('subscription')), variables: { after: after.admin } };
    expect((await admin.post('/graphql', { ...query, query: null })).body).toEqual({ data: listed });
    expect(await (await get(query)).json()).toEqual({ data: listed });
    for (const client of [socket, sse])
      expect(await firstOf(client.iterate({ ...subscription, query: '' }))).toEqual({ data: update });
    const stream = (await get(subscription, 'text/event-stream')).body!.pipeThrough(new TextDecoderStream());
    let received = '';
    for await (const chunk of stream) if ((received += chunk).includes('}}}}')) break;
    expect(received).toContain(JSON.stringify({ data: update }));
    wire.send({ id: `bare${n}`, type: 'subscribe', payload: query });
    await expect.poll(() => wire.messages).toContainEqual({ id: `bare${n}`, type: 'next', payload: { data: listed } });

    expect((await get(spell(idOf('mutation')))).status).toBe(405);
    expect((await admin.tasks()).nodes).toHaveLength(n);
    expect((await admin.post('/graphql', spell(idOf('mutation')))).body.data.createTask.task.title).toBe('Call');
  }
});
