import type { Mistake, Path } from '../../engine/mistakes.js';
import { remember } from '../../lib/collections.js';
import { didYouMean } from '../../lib/text.js';
import type { Api } from '../api.js';
import type { Item } from './kind.js';

export interface ApplyOptions {
  dryRun?: boolean;
  /** Sends secrets for records that have one already. The API never gives one back to compare. */
  updateSecrets?: boolean;
  /** Where secrets are read from. */
  env?: Record<string, string | undefined>;
}

export interface Viewer {
  permissions: string[];
  organization: { name: string; timeZone: string };
}

/** What the items of one `apply` share. */
export interface Run extends Required<ApplyOptions> {
  api: Api;
  viewer: Viewer;
  /** The items of the kind with this label, in all of the files. */
  declared(label: string): Item[];
  /** A whole list as it was before anything was applied. It is fetched once. */
  list<Node>(field: string, selection: string): Promise<Node[]>;
}

type Page<Node> = { nodes: Node[]; pageInfo: { hasNextPage: boolean; endCursor: string | null } };

export async function listAll<Node>(api: Api, field: string, selection: string): Promise<Node[]> {
  const query = `query ($after: String) {
    ${field}(first: 200, after: $after) { nodes { ${selection} } pageInfo { hasNextPage endCursor } } }`;
  const all: Node[] = [];
  for (let after: string | null = null; ;) {
    const { nodes, pageInfo }: Page<Node> = await api(query, { after });
    all.push(...nodes);
    if (!pageInfo.hasNextPage) return all;
    after = pageInfo.endCursor;
  }
}

export function createRun(api: Api, viewer: Viewer, declared: Run['declared'], options: ApplyOptions): Run {
  const { dryRun = false, updateSecrets = false, env = {} } = options;
  const lists = new Map<string, Promise<unknown[]>>();
  const list = <Node>(field: string, selection: string) =>
    // The selection decides the type, and is part of the key.
    remember(lists, `${field} ${selection}`, () => listAll(api, field, selection)) as Promise<Node[]>;
  return { api, viewer, declared, list, dryRun, updateSecrets, env };
}

const inputOf = (mutation: string) => `${mutation.charAt(0).toUpperCase()}${mutation.slice(1)}Input`;

/** Calls a mutation by its name. */
export function send<Result>(api: Api, mutation: string, input: object, selection = '__typename'): Promise<Result> {
  return api(`mutation ($input: ${inputOf(mutation)}!) { ${mutation}(input: $input) { ${selection} } }`, { input });
}

const namesOnServer = {
  recipient: ['recipients', 'name'],
  purpose: ['purposes', 'name: key'],
  connection: ['connections', 'name: key'],
  'event type': ['eventTypes', 'name'],
} as const;

/** Whether a name stands for exactly one record, on the server or in the files. */
export async function unknownName(
  run: Run,
  label: keyof typeof namesOnServer,
  name: string,
  ...path: Path
): Promise<Mistake[]> {
  const [field, selection] = namesOnServer[label];
  const stored = (await run.list<{ name: string }>(field, selection)).map((each) => each.name);
  if (label === 'recipient' && stored.filter((each) => each === name).length > 1)
    return [{ path, message: `Several recipients are called "${name}".` }];
  const known = [...stored, ...run.declared(label).map((item) => item.name)];
  return known.includes(name) ? [] : [{ path, message: `There is no ${label} "${name}".${didYouMean(name, known)}` }];
}
