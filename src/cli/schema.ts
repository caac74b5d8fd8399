import { buildSchema, findBreakingChanges, findDangerousChanges, printSchema } from 'graphql';

import { type Inspection, problemOf } from '../core/persisted-operations/review.js';
import { remember } from '../lib/collections.js';
import { schema } from '../resolvers/index.js';
import { inspectDocument } from '../server/persisted/inspect.js';
import type { Api } from './api.js';
import { readFileAs } from './read-file.js';

type Print = (line: string) => void;

const PAGE = 'pageInfo { hasNextPage endCursor }';

const MANIFESTS = `query ($after: String) {
  operationManifests(first: 200, after: $after, filter: { retired: false }) {
    nodes { id client version forPartner lastUsedAt } ${PAGE}
  }
}`;

const OPERATIONS = `query ($after: String, $manifestId: ID) {
  persistedOperations(first: 200, after: $after, filter: { manifestId: $manifestId }) {
    nodes { documentId name text } ${PAGE}
  }
}`;

type Manifest = { id: string; client: string; version: string; forPartner: boolean; lastUsedAt: string | null };
type Operation = { documentId: string; name: string | null; text: string };

export const schemaText = () => `${printSchema(schema)}\n`;

/** Whether this release breaks nothing of the older schema in `file`, or of the operations that `api` has in use. */
export async function checkSchema(file: string | undefined, api: Api | undefined, print: Print): Promise<boolean> {
  const changes = file === undefined ? 0 : await compareWith(file, print);
  if (!api) print('No key was given, so registered operations were not checked.');
  const operations = api ? await checkRegistered(api, print) : 0;
  return changes + operations === 0;
}

async function compareWith(file: string, print: Print): Promise<number> {
  const older = await readFileAs(file, 'a GraphQL schema', (text) => {
    const built = buildSchema(text);
    // A file of operations builds too, into a schema with nothing to break.
    if (!built.getQueryType()) throw new Error('It has no Query type.');
    return built;
  });
  const breaking = findBreakingChanges(older, schema);
  for (const { description } of breaking) print(`breaking   ${description}`);
  for (const { description } of findDangerousChanges(older, schema)) print(`notice     ${description}`);
  print(`Breaking changes since ${file}: ${breaking.length}.`);
  return breaking.length;
}

async function checkRegistered(api: Api, print: Print): Promise<number> {
  const inspections = new Map<string, Inspection>();
  const total = { checked: 0, broken: 0 };
  for await (const { id, client, version, forPartner, lastUsedAt } of nodesOf<Manifest>(api, MANIFESTS)) {
    for await (const { documentId, name, text } of nodesOf<Operation>(api, OPERATIONS, { manifestId: id })) {
      const inspection = remember(inspections, documentId, () => inspectDocument(text));
      const problem = problemOf(inspection, forPartner);
      total.checked += 1;
      if (problem === undefined) continue;
      total.broken += 1;
      const use = lastUsedAt === null ? 'never used' : `last used ${lastUsedAt}`;
      print(`broken     ${client} ${version} (${use}), ${name ?? documentId}: ${problem}`);
    }
  }
  print(`Registered operations checked: ${total.checked}, broken: ${total.broken}.`);
  return total.broken;
}

async function* nodesOf<Node>(api: Api, query: string, variables: object = {}): AsyncGenerator<Node> {
  type Page = { nodes: Node[]; pageInfo: { hasNextPage: boolean; endCursor: string | null } };
  let page: Page | undefined;
  do {
    page = await api<Page>(query, { ...variables, after: page?.pageInfo.endCursor });
    yield* page.nodes;
  } while (page.pageInfo.hasNextPage);
}
