import { createHash } from 'node:crypto';

import { z } from 'zod';

import { decisionVersions } from '../../db/tables/decisions.js';
import { keyOf } from '../../engine/decisions/keys.js';
import type { DecisionProblem, Model } from '../../engine/decisions/model.js';
import { required } from '../../lib/collections.js';
import { invalidInput, notFound } from '../../lib/errors.js';
import { canonicalJson } from '../../lib/json.js';
import { type Act, defineAction } from '../action.js';
import { expectedVersion, guardEdit } from '../edit-locks/guard.js';
import type { ChangeKind } from '../events/event-types.js';
import { line } from '../input.js';
import { addVersion, defineDeletion, latestVersion, type Versions } from '../versioned/versions.js';
import { type Decision, decisionEntity, isVersion } from './decisions.js';
import { assertSound, type Prepared, prepareSource, prepareTable, sourceInput, tableInput } from './drafts.js';
import { usersOfDecision } from './users.js';

export type Published = { decision: Decision; change: ChangeKind };
type Contents = Omit<
  typeof decisionVersions.$inferSelect,
  'organizationId' | 'id' | 'createdAt' | 'version' | 'current' | 'publisherId'
>;

const versions: Versions<Decision> = {
  entity: decisionEntity,
  table: decisionVersions,
  noun: 'decision',
  manage: 'decisions.manage',
  usersOf: usersOfDecision,
};

export const digestOf = (model: Model) => createHash('sha256').update(canonicalJson(model)).digest('hex');

export const changeFrom = (current: Pick<Decision, 'digest'> | null | undefined, digest: string): ChangeKind =>
  !current ? 'CREATED' : current.digest === digest ? 'UNCHANGED' : 'UPDATED';

/** Makes this the key's next version, unless it is the current one. The action must `configure`. */
async function publish(act: Act, contents: Contents, expected?: number | null): Promise<Published> {
  const latest = await latestVersion(act, versions, contents.key);
  if (latest?.current && latest.digest === contents.digest) return { decision: latest, change: 'UNCHANGED' };
  await guardEdit(act, { kind: 'DECISION', key: contents.key }, expected);
  const fields = { ...contents, publisherId: act.caller.principalId };
  const { published, change } = addVersion(act, versions, latest, fields);
  return { decision: published, change };
}

async function publishAll(
  act: Act,
  { decisions, format, text }: Prepared,
  expected?: number | null,
): Promise<Published[]> {
  const results: Published[] = [];
  for (const { model, program, factNames } of decisions) {
    const sourceHolderId = results.find(({ change }) => change !== 'UNCHANGED')?.decision.id ?? null;
    const { key, name, description } = model;
    const requires = [...new Set(model.requires.map((other) => other.key))];
    const file = { format, sourceHolderId, source: sourceHolderId ? null : text };
    const contents = { key, name, description, model, program, digest: digestOf(model), requires, factNames, ...file };
    results.push(await publish(act, contents, expected));
  }
  return results;
}

export const importDecisions = defineAction({
  name: 'importDecisions',
  permission: 'decisions.manage',
  input: sourceInput.extend({ expectedVersion }),
  configures: true,
  async prepare(input, reader) {
    const prepared = await prepareSource(reader, input);
    assertSound(prepared, 'source');
    if (input.expectedVersion != null && prepared.decisions.length > 1)
      throw invalidInput({ expectedVersion: 'goes only with a file of one decision' });
    return prepared;
  },
  async run(act, input, prepared): Promise<{ results: Published[]; warnings: DecisionProblem[] }> {
    return { results: await publishAll(act, prepared, input.expectedVersion), warnings: prepared.warnings };
  },
});

export const publishDecisionTable = defineAction({
  name: 'publishDecisionTable',
  permission: 'decisions.manage',
  input: z.object({ table: tableInput, expectedVersion }),
  configures: true,
  async prepare({ table }, reader) {
    const prepared = await prepareTable(reader, table);
    assertSound(prepared, 'table');
    return prepared;
  },
  async run(act, input, prepared): Promise<Published & { warnings: DecisionProblem[] }> {
    const [published] = await publishAll(act, prepared, input.expectedVersion);
    return { ...required(published, 'the table'), warnings: prepared.warnings };
  },
});

export const rollBackDecision = defineAction({
  name: 'rollBackDecision',
  permission: 'decisions.manage',
  input: z.object({ key: line(), version: z.int(), expectedVersion }),
  configures: true,
  async run(act, given): Promise<Published> {
    const [earlier] = await act.orm.select().from(decisionVersions).where(isVersion(given.key, given.version));
    if (!earlier) throw notFound('The decision');
    const { key, name, description, format, model, program, digest, requires, factNames } = earlier;
    const file = { format, source: null, sourceHolderId: earlier.sourceHolderId ?? earlier.id };
    return publish(
      act,
      { key, name, description, model, program, digest, requires, factNames, ...file },
      given.expectedVersion,
    );
  },
});

export const deleteDecision = defineDeletion(versions, async (act, name) => {
  const key = keyOf(name);
  await guardEdit(act, { kind: 'DECISION', key });
  return key;
});
