import { toSnakeCase } from 'drizzle-orm/casing';
import { describe, expect, it } from 'vitest';

import { takeTurn } from '../../src/core/executions/turn.js';
import { sealedColumns } from '../../src/core/rotation.js';
import { classification } from '../../src/db/classification/index.js';
import { nodeEntities } from '../../src/schema/nodes.js';
import { useApp } from '../support/app.js';
import { times } from '../support/calls.js';
import { runSql } from '../support/database.js';
import { signInFor } from '../support/patients.js';
import { MARKER, rowsOf } from '../support/populate.js';
import { publishSla } from '../support/slas.js';
import type { Tenant } from '../support/tenant.js';

const app = useApp({ workers: false });

describe('the classification', () => {
  const columns = classification.flatMap(({ name, columns }) =>
    columns.map((each) => ({ ...each, name: `${name}.${toSnakeCase(each.key)}` })),
  );

  it('has each column of the database once, and no other', async () => {
    const real = await app.database.sql(
      `SELECT relname || '.' || attname AS name FROM pg_attribute JOIN pg_class c ON c.oid = attrelid
       WHERE relnamespace = 'caregate'::regnamespace AND relkind IN ('r', 'p') AND NOT relispartition
         AND attnum > 0 AND NOT attisdropped`,
    );
    expect(columns.map(({ name }) => name).sort()).toEqual(real.map(({ name }) => name).sort());
  });

  it('has every secret and regulated identifier hashed, or sealed where rotation finds it', () => {
    const guarded = columns.filter(({ dataClass }) => dataClass === 'secret' || dataClass === 'regulated');
    const unhashed = guarded.filter(({ name, dataClass }) => !(dataClass === 'secret' && name.endsWith('_hash')));
    expect(unhashed.map(({ name }) => name)).toEqual(
      columns.filter(({ key }) => key.startsWith('sealed')).map(({ name }) => name),
    );
    expect(unhashed.filter(({ column }) => !sealedColumns.some((place) => place.column === column))).toEqual([]);
    const suspects = columns.filter(({ name }) =>
      /\..*(secret|password|token|credentials|ssn|birth)(?!.*_at$)/.test(name),
    );
    expect(suspects.filter((each) => !guarded.includes(each)).map(({ name }) => name)).toEqual([]);
  });

  it('has no column that an audit diff shows, other than plain ones', () => {
    const shown = nodeEntities.flatMap(({ table, audited }) =>
      columns.filter(({ column, key }) => column.table === table && audited.has(key)),
    );
    expect(shown).not.toEqual([]);
    expect(shown.filter(({ dataClass }) => dataClass !== 'plain').map(({ name }) => name)).toEqual([]);
  });

  it('ties to a patient every table that has their content or their ID', () => {
    const untied = classification.filter(
      ({ columns, ties }) =>
        ties.length === 0 &&
        columns.some(({ key, dataClass }) => dataClass === 'content' || /^patient(s|Id)?$/.test(key)),
    );
    expect(untied.map(({ name }) => name)).toEqual([]);
  });
});

async function settle({ id }: Tenant) {
  for (let turn = 0; turn < 4; turn++) await takeTurn(app.services, id);
}

const tablesWith = async ({ id }: Tenant, text: string) =>
  Object.entries(await rowsOf(app, id)).flatMap(([name, rows]) => (JSON.stringify(rows).includes(text) ? name : []));

async function exportOf({ admin }: Tenant, patient: string) {
  const pages = [await admin.exportPatient({ patient })];
  for (let after; (after = pages.at(-1)!.nextCursor);) pages.push(await admin.exportPatient({ patient, after }));
  return pages.map(({ records }) => records as Record<string, Record<string, unknown>[]>);
}

/** Puts `text` wherever a patient's data can go, and leaves work of every kind unfinished. No definition holds it. */
async function plant(tenant: Tenant, text: string) {
  const { admin } = tenant;
  const [patient, note] = [`${text}-id`, '{{ event.payload.note }}'];
  const about = (key: string) => ({
    patient,
    correlationId: text,
    eventId: `${text}-${key}`,
    source: text,
    metadata: { user_id: text },
  });
  const start = async (definition: Record<string, unknown>) => {
    const type = await tenant.define(definition);
    await admin.publishEvent({ type, payload: { note: text, long: Array(600).fill(text) }, ...about(type) });
  };
  await admin.savePatient({ patient, name: text });
  await admin.grantConsent({ patient, purpose: 'research', information: text, signedBy: text });
  await admin.addRepresentative({ patient, subject: text, name: text, relationship: 'SELF' });
  await (await tenant.personWith('admin')).startActingForPatient({ patient, reason: `${text} phoned` });
  await admin.query(
    `mutation { setNotificationPreferences(input: { patient: "${patient}", email: "${text}@example.org" }) { __typename } }`,
  );
  const { recipient } = await admin.createRecipient({ name: 'A hospital' });
  const emergency = { disclosedTo: text, affiliation: text, nature: text, information: text };
  await admin.recordEmergencyDisclosure({ patient, recipientId: recipient.id, ...emergency });
  await admin.enqueueJob({ queue: 'direct', input: text, patient, deduplicationKey: text });
  await admin.publishForm({ source: 'key: note\nschema: {}' });
  const { submission } = await admin.submitForm({ formKey: 'note', patient, correlationId: text, answers: { text } });
  await admin.signForm({ id: submission.id, signedBy: text });
  // By hand, as the registry, which is tied to no patient, would keep the ID.
  await app.database.sql(
    `INSERT INTO caregate.reference_links (organization_id, id, created_at, holder_type, holder_id, kind, external_id, status)
     VALUES ($1, gen_random_uuid(), now(), 'FORM_SUBMISSION', $2, 'encounter', $3, 'RELEASED')`,
    [tenant.id, submission.id, text],
  );
  await admin.importDecisions({ format: 'CSV', name: 'echo', source: 'note,same\nany,=note' });
  await admin.evaluateDecision({ key: 'echo', facts: { note: text }, patient });
  await admin.registerEventType({ name: 'timed' });
  await publishSla(admin, {
    key: 'timed',
    target: '1d',
    match: '{{ event.payload.note }}',
    start: 'timed',
    stop: 'untimed',
  });
  await admin.registerEventType({ name: 'untimed' });
  for (const type of ['timed', 'untimed']) await admin.publishEvent({ type, payload: { note: text }, patient });
  await admin.registerEventType({ name: 'derived' });
  const branches = [
    { type: 'task', title: note, description: note, assignRole: 'staff', wait: true },
    { type: 'approval', title: note, description: note, approvers: [{ role: 'staff' }] },
    { type: 'job', queue: 'work', input: note },
    { type: 'waitForEvent', event: 'never' },
  ].map((step) => [step]);
  await start({
    steps: [
      { type: 'set', values: { long: '{{ event.payload.long }}' } },
      { type: 'emit', event: 'derived', payload: { note } },
      { type: 'notify', role: 'admin', title: note, body: note },
      { type: 'parallel', branches },
    ],
  });
  await start({ steps: [{ type: 'fail', message: note }] });
  const key = `dated-${text.length}`;
  await start({
    key,
    trigger: { event: key, at: { date: '2999-01-01', key: note } },
    steps: [{ type: 'set', values: {} }],
  });
  await settle(tenant);
  const { id } = (await admin.approvals({ filter: { patient } })).nodes[0]!;
  await admin.commentOnApproval({ id, text });
  await (await tenant.personWith('staff')).approve({ id, comment: text });
  return patient;
}

it('exports and then erases all of one patient, once their work has ended, and nothing of another', async () => {
  const [tenant, neighbour] = [await app.createTenant(), await app.createTenant()];
  const { admin } = tenant;
  const bystander = await plant(tenant, 'zq-bystander-88');
  const patient = await plant(tenant, MARKER);
  await neighbour.admin.createTask({ title: MARKER, patient });
  const planted = await tablesWith(tenant, MARKER);

  const [records] = await exportOf(tenant, patient);
  const withMarker = Object.keys(records!).filter((name) => JSON.stringify(records![name]).includes(MARKER));
  const internal = classification.filter(({ internal }) => internal).map(({ name }) => name);
  expect(withMarker.sort()).toEqual(
    [...planted.filter((name) => !internal.includes(name)), 'notification_preferences'].sort(),
  );
  expect(JSON.stringify(records)).not.toMatch(/bystander|"v0\./);
  expect(Object.keys(records!)).toEqual(expect.arrayContaining(['disclosures', 'audit_entries']));

  const refusal = await admin.anonymizePatient({ patient }).catch((error) => error);
  expect(refusal).toMatchObject({ code: 'conflict' });
  const { unfinished } = refusal;
  expect(Object.keys(unfinished)).toEqual([
    'executions',
    'signals',
    'scheduled_starts',
    'tasks',
    'jobs',
    'dead_letters',
  ]);
  expect(await tablesWith(tenant, MARKER)).toEqual(planted);
  await admin.cancelExecution({ id: unfinished.executions[0], reason: MARKER });
  await admin.cancelScheduledStart({ id: unfinished.scheduled_starts[0] });
  await admin.discardDeadLetter({ id: unfinished.dead_letters[0], note: MARKER });
  await settle(tenant);
  const rest = (await admin.anonymizePatient({ patient }).catch((error) => error)).unfinished;
  for (const id of rest.tasks) await admin.completeTask({ id, output: MARKER });
  for (const id of rest.jobs) await admin.cancelJob({ id });

  // These three would be gone or sent after a turn, so they are put there by hand.
  const [execution] = unfinished.executions;
  await app.database
    .sql(`SELECT caregate.publish_event('${tenant.id}', 'derived', '{"note": "${MARKER}"}', patient => '${patient}');
    INSERT INTO caregate.signals (organization_id, execution_id, signal, held) VALUES ('${tenant.id}', '${execution}', '"${MARKER}"', true);
    INSERT INTO caregate.deliveries (organization_id, id, created_at, route, target_id, status, request, sensitivity, patients,
      attempts, attempts_before_replay, finished_at)
    VALUES ('${tenant.id}', '${execution}', now(), 'HTTP', '${execution}', 'DELIVERED', '{"body": "${MARKER}"}', 'GENERAL', '["${patient}"]', 1, 0, now())`);
  const withContent = classification.filter(({ columns }) => columns.some(({ dataClass }) => dataClass === 'content'));
  expect([...planted, ...(await tablesWith(tenant, MARKER))], 'a marker in every table that has content').toEqual(
    expect.arrayContaining(withContent.map(({ name }) => name)),
  );

  const untouched = async () =>
    Object.values(await rowsOf(app, tenant.id))
      .flat()
      .map((row) => JSON.stringify(row).split('bystander').length - 1)
      .reduce((a, b) => a + b);
  const [before, head] = [await untouched(), await admin.auditHead()];
  const { patient: after, withdrawnCount } = await admin.anonymizePatient({ patient });
  expect(await tablesWith(tenant, MARKER)).toEqual([]);
  expect(await untouched()).toBe(before);
  expect({ after, withdrawnCount }).toMatchObject({
    after: { reference: `anonymized-${after.id}`, name: null },
    withdrawnCount: 1,
  });
  expect(await tablesWith(neighbour, MARKER)).toEqual(expect.arrayContaining(['patients', 'tasks']));
  expect(await admin.auditVerification({ head })).toMatchObject({ intact: true });

  await settle(tenant);
  const [left] = await exportOf(tenant, after.reference);
  expect(JSON.stringify(left)).not.toContain(MARKER);
  expect(left!.events!.at(-1)).toMatchObject({ type: expect.stringContaining('withdrawn') });
  expect(await admin.query(`{ execution(id: "${execution}") { error { code message } event { payload } } }`)).toEqual({
    execution: { error: { code: 'cancelled', message: '[erased]' }, event: { payload: {} } },
  });
  expect((await admin.deadLetters()).nodes).toHaveLength(2);
  expect((await admin.approvals()).nodes).toHaveLength(2);
  expect((await admin.scheduledStarts()).nodes).toHaveLength(2);
  expect((await admin.patient({ reference: bystander })).id).not.toBe(after.id);
  await expect(admin.anonymizePatient({ patient })).rejects.toMatchObject({ code: 'not_found' });
  await expect(admin.restorePatient({ patient: after.reference })).rejects.toThrow('final');
});

it('pages an export, and withholds the content of what concerns another patient too', async () => {
  const tenant = await app.createTenant();
  const { admin } = tenant;
  await admin.registerEventType({ name: 'seen' });
  await admin.publishEvents({ events: times(500, () => ({ type: 'seen', patient: 'ann' })) });
  const both = await tenant.define({
    steps: [{ type: 'emit', event: 'seen', patient: 'ben', payload: { note: MARKER } }],
  });
  await tenant.trigger(both, {}, { patient: 'ann' });
  await settle(tenant);
  const pages = await exportOf(tenant, 'ann');
  const events = pages.flatMap((page) => page.events ?? []);
  expect(pages).toHaveLength(3);
  expect(new Set(events.map(({ id }) => id)).size).toBe(502);
  expect(events).toHaveLength(502);
  expect(events.at(-1)).toMatchObject({ sharedWithOtherPatients: true });
  expect(JSON.stringify(events)).not.toMatch(RegExp(`${MARKER}|"ben"`));
  await expect(admin.exportPatient({ patient: 'ann', after: 'x' })).rejects.toMatchObject({ code: 'invalid_input' });

  // A caregiver of two keeps their account and their other patient.
  const carer = await signInFor(app, tenant, 'ann', 'PARENT');
  await signInFor(app, tenant, 'ben', 'PARENT', carer.subject);
  await expect(carer.exportPatient({ patient: 'ann' })).rejects.toMatchObject({ code: 'forbidden' });
  const { patient } = await admin.anonymizePatient({ patient: 'ann' });
  expect((await carer.patients()).nodes).toMatchObject([{ reference: 'ben' }]);
  const [shared] = await app.database.sql('SELECT patient, payload, lineage FROM caregate.events WHERE id = $1', [
    events.at(-1)!.id,
  ]);
  expect(shared).toEqual({
    patient: 'ben',
    payload: {},
    lineage: expect.objectContaining({ patients: ['ben', patient.reference] }),
  });
});

it("keeps one patient's data out of another's export, where a step has made a task about the other", async () => {
  const tenant = await app.createTenant();
  const step = { type: 'task', title: '{{ event.payload.note }}', patient: 'ben', assignRole: 'staff' };
  const key = await tenant.define({ steps: [{ ...step, notification: { channels: ['in-app'] } }] });
  await tenant.trigger(key, { note: MARKER }, { patient: 'ann' });
  await tenant.trigger(key, { note: 'His own' }, { patient: 'ben' });
  await tenant.trigger(key, { note: 'About nobody' });
  await settle(tenant);
  const [records] = await exportOf(tenant, 'ben');
  expect(records!.tasks!.map(({ title }) => title)).toEqual([undefined, 'His own', 'About nobody']);
  expect(records!.notifications).toHaveLength(3);
  expect(JSON.stringify(records)).not.toContain(MARKER);
});

it("lets the function at no event but the anonymized patient's, and nothing else at those", async () => {
  const [tenant, other] = [await app.createTenant(), await app.createTenant()];
  await tenant.admin.registerEventType({ name: 'seen' });
  const { event } = await tenant.admin.publishEvent({ type: 'seen', patient: 'ben' });
  const { patient } = await tenant.admin.savePatient({ patient: 'ann' });
  const attempt = (url: string, { id }: Tenant, text: string) =>
    runSql(url, `SET caregate.organization_id = '${id}'; ${text}`);
  const { appUrl, ownerUrl } = app.database;
  const call = `SELECT caregate.anonymize_patient('${patient.id}', '{${event.id}}')`;
  await expect(attempt(appUrl, tenant, call)).rejects.toThrow('not being anonymized');
  await attempt(appUrl, tenant, 'UPDATE caregate.patients SET anonymized_at = now()');
  await expect(attempt(appUrl, other, call)).rejects.toThrow('not being anonymized');
  await expect(attempt(appUrl, tenant, call)).rejects.toThrow('append-only');
  const bySetting = `SELECT set_config('caregate.anonymizing', id::text, false) FROM caregate.patients WHERE reference = 'ben';
    UPDATE caregate.events SET payload = '{}'`;
  await expect(attempt(ownerUrl, tenant, bySetting)).rejects.toThrow('append-only');
});
