import { expect, it } from 'vitest';

import { ReferenceLinkUpdatedDocument } from '../generated/graphql.js';
import { useApp } from '../support/app.js';
import { times } from '../support/calls.js';
import { ask, steppedTenant, undoable } from '../support/flows.js';
import { MARKER, rowsOf } from '../support/populate.js';

const app = useApp({ workers: false });

const source = `key: encounter
createdBy: [{ event: visit.created, path: $.visit.id }]
deletedBy: [{ event: visit.deleted, path: $.visit.id }]
referencedBy: [{ event: 'visit.*', path: $.visit.id }]
`;
const UNKNOWN = 'is not a record of this organization';
const kind = 'encounter';
const to = (encounter: string) => ({ references: { encounter } });
const news = (what: string, id: unknown, more: object = {}) => ({
  type: `visit.${what}`,
  payload: { visit: { id } },
  ...more,
});

async function clinic(...existing: string[]) {
  const tenant = await steppedTenant(app);
  const { admin } = tenant;
  for (const what of ['created', 'deleted', 'noted']) await admin.registerEventType({ name: `visit.${what}` });
  await admin.publishReferenceKind({ source });
  await admin.publishForm({ source: 'key: note\nschema: {}' });
  await admin.loadExternalRecords({ kind, existing });
  return {
    ...tenant,
    remove: (id: string) => admin.publishEvent(news('deleted', id)),
    stateOf: async (type: string, id: string) =>
      (await admin.query(`{ ${type}(id: "${id}") { references ${type === 'event' ? '' : 'quarantined'} } }`))[type],
    statuses: async () => (await admin.referenceLinks()).nodes.map(({ status }) => status),
    orphanEvents: async () =>
      (await admin.events({ first: 500, filter: { type: 'caregate.reference.orphaned' } })).nodes,
  };
}

it('upserts a kind by key, and says where one is wrong', async () => {
  const { admin } = await clinic();
  expect(await admin.publishReferenceKind({ source })).toMatchObject({ change: 'UNCHANGED', warnings: [] });
  expect(await admin.publishReferenceKind({ source: source.replace('.created', '.craeted') })).toMatchObject({
    change: 'UPDATED',
    warnings: [{ path: 'createdBy[0].event' }],
  });
  await expect(admin.publishReferenceKind({ source: source.replace('$.', '') })).rejects.toThrow(
    'line 2, createdBy[0].path',
  );
  await expect(admin.loadExternalRecords({ kind: 'encountr' })).rejects.toThrow('Did you mean "encounter"?');
  await expect(admin.loadExternalRecords({ kind, existing: times(5001, String) })).rejects.toMatchObject({
    code: 'limit_exceeded',
  });
});

it('deletes a kind, after which its events say nothing, and keeps one nightly timer when it returns', async () => {
  const { admin, rows, remove } = await clinic('here');
  await admin.query(`mutation { deleteReferenceKind(input: { key: "${kind}" }) { deletedId } }`);
  await remove('here');
  await expect(admin.createTask({ title: 'Call', ...to('here') })).rejects.toThrow('is not a kind of reference');
  expect(await admin.publishReferenceKind({ source })).toMatchObject({ change: 'CREATED' });
  await admin.createTask({ title: 'Call', ...to('here') });
  expect((await rows('timers')).filter(({ timer }) => timer.kind === 'reconcileReferences')).toHaveLength(1);
});

it("refuses a missing, a deleted and another organization's record alike, on every write path", async () => {
  const { id: organizationId, admin, define, run, settle, settled, remove } = await clinic('here', 'gone');
  await clinic('theirs');
  await remove('gone');
  const key = await define({ steps: [{ type: 'set', values: {} }] });
  const byStep = async (step: object) => {
    const { error } = await settled(await run([step]));
    if (error) throw new Error(error.message);
  };
  const paths: [field: string, write: (id: string) => Promise<unknown>][] = [
    ['references.encounter', (id) => admin.publishEvent({ type: key, ...to(id) })],
    ['events[1].payload.visit.id', (id) => admin.publishEvents({ events: [{ type: key }, news('noted', id)] })],
    ['references.encounter', (id) => admin.createTask({ title: 'A', ...to(id) })],
    ['references.encounter', (id) => admin.startWorkflow({ key, ...to(id) })],
    ['references.encounter', (id) => admin.submitForm({ formKey: 'note', answers: {}, ...to(id) })],
    ['references.encounter', (id) => byStep({ type: 'task', title: 'A', ...to(id) })],
    ['references.encounter', (id) => byStep({ type: 'emit', event: key, ...to(id) })],
    ['payload.visit.id', (id) => byStep({ type: 'emit', event: 'visit.noted', payload: { visit: { id } } })],
    [
      'payload.visit.id',
      async (id) => {
        await app.database.sql(`SELECT caregate.publish_event($1, 'visit.noted', $2)`, [
          organizationId,
          { visit: { id } },
        ]);
        await settle();
        const [letter] = (await admin.deadLetters({ filter: { source: 'visit.noted' } })).nodes;
        if (letter) throw new Error(letter.errorMessage);
      },
    ],
  ];
  for (const [field, write] of paths) {
    await write('here');
    for (const id of ['never', 'gone', 'theirs'])
      await expect(write(id), `${field} ${id}`).rejects.toMatchObject({ message: `${field}: ${UNKNOWN}` });
  }
  expect((await admin.events({ filter: { type: key } })).nodes).toHaveLength(3);
  await expect(admin.createTask({ title: 'A', references: { encountr: 'here' } })).rejects.toThrow('"encounter"?');
  await expect(admin.createTask({ title: 'A', references: ['here'] })).rejects.toThrow('must be a JSON object');
  await expect(admin.publishEvent(news('deleted', null))).rejects.toThrow('payload.visit.id: must be the ID');
  await expect(admin.publishEvent(news('noted', 'here', to('gone')))).rejects.toThrow('must be the same as');
});

it('keeps the registry current within a batch or a turn, and whatever the order of the news', async () => {
  const { admin, run, settled } = await clinic();
  const live = async () =>
    (await admin.externalRecords({ filter: { deleted: false } })).nodes.map(({ externalId }) => externalId).sort();
  await admin.publishEvents({ events: [news('created', 1), news('noted', '1')] });
  const refused = [news('created', 'b'), news('deleted', 'b'), news('noted', 'b', { eventId: 'k' })];
  await expect(admin.publishEvents({ events: refused })).rejects.toThrow(`events[2].payload.visit.id: ${UNKNOWN}`);
  const creating = { type: 'emit', event: 'visit.created', payload: { visit: { id: 'c' } } };
  const using = (id: string) => ({ type: 'task', title: 'A', ...to(id) });
  expect(await settled(await run([creating, using('1'), using('c')]))).toMatchObject({ status: 'COMPLETED' });

  const on = (day: number) => ({ occurredAt: `2020-01-0${day}T00:00:00Z` });
  for (const event of [
    ...[news('deleted', 'late', on(2)), news('created', 'late', on(1))],
    ...[news('deleted', 'tie', on(1)), news('created', 'tie', on(1))],
    ...[news('created', 'back', on(3)), news('deleted', 'back', on(2))],
    ...[news('created', 'ahead', { occurredAt: '2999-01-01T00:00:00Z' }), news('deleted', 'ahead')],
  ])
    await admin.publishEvent(event);
  await admin.loadExternalRecords({ kind, existing: ['late', 'd', 'd'], asOf: on(1).occurredAt });
  expect(await live()).toEqual(['1', 'back', 'c', 'd']);

  const keyed = news('noted', 'd', { eventId: 'k' });
  await admin.publishEvent(keyed);
  await admin.publishEvent(news('deleted', 'd'));
  expect(await admin.publishEvent(keyed)).toMatchObject({ duplicate: true });
  await expect(admin.publishEvent({ ...keyed, ...to('c') })).rejects.toMatchObject({ code: 'conflict' });
});

it('costs a publish with no reference no statement', async () => {
  const { admin, define, settle } = await clinic();
  const type = await define({ steps: [{ type: 'task', title: 'A' }] });
  await admin.publishEvent({ type });
  const start = app.statements.length;
  await admin.publishEvent({ type });
  await settle();
  const sent = app.statements.slice(start).join();
  expect(sent).toContain('"tasks"');
  expect(sent).not.toMatch(/external_records|reference_links|reference_kinds/);
});

it('hands references down, quarantines all that has them, and lets it go on once relinked or released', async () => {
  const { admin, define, trigger, settled, taskOf, remove, stateOf, statuses } = await clinic('a', 'b');
  const child = await define({ steps: [{ type: 'set', values: { id: '{{ execution.references.encounter }}' } }] });
  const key = await define({ steps: [ask, { type: 'workflow', workflow: child }] });
  const id = await trigger(key, {}, to('a'));
  const task = await taskOf(id);
  const submit = async () => (await admin.submitForm({ formKey: 'note', answers: {}, ...to('a') })).submission.id;
  const [draft, signed] = [await submit(), await submit()];
  await admin.signForm({ id: signed, signedBy: 'A' });
  const live = admin.subscribe(ReferenceLinkUpdatedDocument, { after: await admin.updateCursor() });

  await remove('a');
  expect(await stateOf('task', task.id)).toEqual({ ...to('a'), quarantined: true });
  for (const attempt of [
    () => admin.claimTask(task),
    () => admin.completeTask(task),
    () => admin.correctForm({ id: draft, answers: {} }),
    () => admin.signForm({ id: draft, signedBy: 'A' }),
  ])
    await expect(attempt()).rejects.toThrow('is quarantined');
  expect(await settled(id)).toMatchObject({ heldBy: 'QUARANTINED' });
  expect(await settled(id, '2d')).toMatchObject({ status: 'WAITING' });
  expect(await statuses()).toEqual(Array(4).fill('QUARANTINED'));
  expect((await live.take(4))[0]).toEqual({ status: 'QUARANTINED', referenceLink: { holderType: 'EXECUTION' } });

  const orphans = { kind, externalId: 'a' };
  await expect(admin.relinkReferences({ ...orphans, toExternalId: 'z' })).rejects.toThrow(`toExternalId: ${UNKNOWN}`);
  await admin.releaseReferences({ ...orphans, holderId: draft });
  expect((await admin.signForm({ id: draft, signedBy: 'A' })).submission.references).toEqual({});
  expect(await admin.relinkReferences({ ...orphans, toExternalId: 'b' })).toMatchObject({ links: { length: 3 } });
  await expect(admin.releaseReferences(orphans)).rejects.toMatchObject({ code: 'not_found' });
  expect(await stateOf('formSubmission', signed)).toEqual({ ...to('a'), quarantined: false });
  await admin.completeTask(task);
  const ended = await settled(id);
  expect(ended).toMatchObject({ status: 'COMPLETED', output: { id: 'b' } });
  expect(await stateOf('event', ended.event!.id)).toEqual(to('a'));
  const simulate =
    'query ($key: String, $scenario: JSON) { simulateWorkflow(key: $key, scenario: $scenario) { output } }';
  const scenario = { event: { type: child, ...to('any') } };
  expect(await admin.query(simulate, { key: child, scenario })).toEqual({
    simulateWorkflow: { output: { id: 'any' } },
  });
});

it('holds what starts from an old event, frees its line, undoes when cancelled, and resumes if the record returns', async () => {
  const { admin, define, trigger, settled, standings, remove, stateOf } = await clinic('a', 'b');
  const key = await define({ flow: { concurrency: 1 }, steps: [{ type: 'set', values: {} }] });
  const first = await trigger(key, {}, to('a'));
  await trigger(key);
  await remove('a');
  expect(await standings()).toEqual(['QUARANTINED', 'COMPLETED']);
  await admin.replayEvents({ workflowKey: key });
  expect(await standings()).toEqual(['QUARANTINED', 'COMPLETED', 'QUARANTINED', 'COMPLETED']);
  await admin.publishEvent(news('created', 'a'));
  expect(await standings()).toEqual(Array(4).fill('COMPLETED'));
  expect(await stateOf('execution', first)).toEqual({ ...to('a'), quarantined: false });

  const undone = { ...undoable('book'), compensate: [{ type: 'task', title: 'Undo', wait: true }] };
  const id = await trigger(await define({ steps: [undone, ask] }), {}, to('b'));
  await settled(id);
  await remove('b');
  await settled(id);
  await admin.cancelExecution({ id });
  await admin.completeTask({ id: (await settled(id)).tasks.nodes[0]!.id });
  expect(await settled(id)).toMatchObject({ status: 'CANCELLED' });
});

it('reports each orphan once, nightly or on demand, in batches, and forgets old deletions', async () => {
  const { id, admin, define, settle, remove, statuses, orphanEvents } = await clinic('a', 'b', 'c', 'unused');
  const type = await define({ steps: [{ type: 'set', values: {} }] });
  await admin.publishEvents({ events: times(210, () => ({ type, ...to('a') })) });
  const { task } = await admin.createTask({ title: 'A', ...to('b') });
  await admin.createTask({ title: 'A', ...to('c') });
  await settle();
  await remove('a');
  const first = await admin.reconcileReferences();
  const second = await admin.reconcileReferences({ after: first.nextCursor });
  expect([first.orphans.length, second.orphans.length, second.nextCursor]).toEqual([200, 10, null]);

  // Drift that no event told of.
  await app.database.sql(`DELETE FROM caregate.external_records WHERE organization_id = $1 AND external_id = 'b'`, [
    id,
  ]);
  await remove('unused');
  await settle('1d');
  await settle('1d');
  const events = await orphanEvents();
  expect(events).toHaveLength(211);
  expect(events[0]!.payload).toEqual({ linkId: expect.any(String), kind, holderType: 'TASK', holderId: task.id });
  expect((await statuses()).slice(0, 2)).toEqual(['ACTIVE', 'QUARANTINED']);
  await settle('91d');
  expect((await admin.externalRecords({ filter: { deleted: true } })).nodes).toMatchObject([{ externalId: 'a' }]);
  expect((await admin.reconcileReferences()).orphans).toEqual([]);
});

it("keeps references from leaving by a step, and erases a patient's", async () => {
  const { id, admin, define, trigger, taskOf } = await clinic(MARKER);
  for (const fact of ['event', 'execution']) {
    const steps = [{ type: 'http', connection: 'c', path: `/{{ ${fact}.references.encounter }}` }];
    const { warnings } = await admin.checkWorkflow({ source: JSON.stringify({ key: 'x', steps }) });
    expect(warnings.map(({ message }) => message)).toContain(`${fact}.references may not leave by http.`);
  }
  const about = { patient: 'ann', ...to(MARKER) };
  await admin.completeTask(await taskOf(await trigger(await define({ steps: [{ ...ask, wait: false }] }), {}, about)));
  await admin.submitForm({ formKey: 'note', answers: {}, ...about });
  await admin.anonymizePatient({ patient: 'ann' });
  const left = Object.entries(await rowsOf(app, id)).filter(([, rows]) => JSON.stringify(rows).includes(MARKER));
  expect(left.map(([name]) => name)).toEqual(['external_records']);
});
