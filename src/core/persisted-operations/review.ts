import { setImmediate } from 'node:timers/promises';

import { isOneOf } from '../../db/conditions.js';
import type { Orm } from '../../db/connection.js';
import type { OperationKind } from '../../db/enums.js';
import { persistedOperations } from '../../db/tables/persisted-operations.js';
import { remember } from '../../lib/collections.js';
import { invalidInput } from '../../lib/errors.js';
import { isObject } from '../../lib/json.js';
import { authorize, type Caller } from '../access/caller.js';
import type { Services } from '../services.js';
import { type Listed, readManifest } from './formats.js';
import { digestOf } from './manifests.js';

const MAX_PROBLEMS = 20;

/** What the schema makes of a text. `name` and `kind` are those of its first operation. */
export type Inspection =
  | { invalid: string }
  | { invalid?: undefined; name: string | null; kind: OperationKind; closedToPartners: string | undefined };

export const problemOf = (inspection: Inspection, forPartner: boolean): string | undefined =>
  inspection.invalid ?? (forPartner ? inspection.closedToPartners : undefined);

export interface OperationProblem {
  documentId: string;
  path: string;
  message: string;
}

export interface Valid extends Listed {
  digest: string;
  name: string | null;
  kind: OperationKind;
}

type Inspected = Listed & { inspection: Inspection };

/** A request can hand one variable to many fields, and must not get a manifest validated for each. */
const inspected = new WeakMap<object, Promise<Inspected[]>>();

async function inspectAll(services: Services, manifest: unknown): Promise<Inspected[]> {
  const results: Inspected[] = [];
  for (const listed of readManifest(manifest)) {
    results.push({ ...listed, inspection: services.inspectDocument(listed.text) });
    // A large manifest takes seconds, in which other requests must be served.
    await setImmediate();
  }
  return results;
}

/** Throws if it is no manifest at all. */
export async function reviewManifest(services: Services, manifest: unknown, forPartner: boolean) {
  const inspect = () => inspectAll(services, manifest);
  const valid: Valid[] = [];
  const problems: OperationProblem[] = [];
  for (const { inspection, ...listed } of await (isObject(manifest)
    ? remember(inspected, manifest, inspect)
    : inspect())) {
    const message = problemOf(inspection, forPartner);
    if (message !== undefined) problems.push({ ...listed, message });
    else if (inspection.invalid === undefined)
      valid.push({ ...listed, digest: digestOf(listed.text), name: inspection.name, kind: inspection.kind });
  }
  return { valid, problems };
}

/** The records of those that are stored already, by document ID, and the ones whose ID names other text. */
export async function compareWithStored(orm: Orm, operations: Valid[]) {
  const { id, documentId, digest } = persistedOperations;
  const documentIds = operations.map((operation) => operation.documentId);
  const rows = await orm
    .select({ id, documentId, digest })
    .from(persistedOperations)
    .where(isOneOf(documentId, documentIds));
  const stored = new Map(rows.map((row) => [row.documentId, row]));
  const rebound = operations
    .filter((operation) => (stored.get(operation.documentId) ?? operation).digest !== operation.digest)
    .map((operation): OperationProblem => ({ ...operation, message: 'This ID already names other text.' }));
  return { stored, rebound };
}

export function refusalOf(problems: OperationProblem[], code: 'invalid_input' | 'conflict') {
  const fields = problems.slice(0, MAX_PROBLEMS).map(({ path, message }) => [path, message] as const);
  return invalidInput(Object.fromEntries(fields), code);
}

export async function checkOperations(services: Services, caller: Caller, manifest: unknown, forPartner: boolean) {
  authorize(caller, 'persisted_operations.manage');
  const { valid, problems } = await reviewManifest(services, manifest, forPartner);
  const { rebound } = await compareWithStored(services.database.reader(caller.organizationId), valid);
  return { count: valid.length + problems.length, problems: [...problems, ...rebound] };
}
