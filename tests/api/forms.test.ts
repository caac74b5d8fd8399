import { createHash } from 'node:crypto';

import { expect, it } from 'vitest';

import { matchesGlob } from '../../src/engine/globs.js';
import { useApp } from '../support/app.js';
import { race, times } from '../support/calls.js';
import { runSql } from '../support/database.js';
import { ask, steppedTenant } from '../support/flows.js';
import { connectPartner } from '../support/partners.js';
import { signInFor } from '../support/patients.js';
import { MARKER, rowsOf } from '../support/populate.js';

const app = useApp({ workers: false });

const schema = { type: 'object', required: ['note'], properties: { note: { type: 'string' } } };
const answers = { note: MARKER };
const terms = { purpose: 'research', sensitivity: 'PART2', recipients: ['A lab'], information: 'Results' };
const sourceOf = (key: string, more: object = {}) => ({ source: JSON.stringify({ key, schema, ...more }, null, 2) });

/** An organization with a plain form, `intake`, and one that grants a consent, `release`. */
async function clinic() {
  const tenant = await steppedTenant(app);
  const { admin } = tenant;
  const { recipient } = await admin.createRecipient({ name: 'A lab' });
  await admin.publishForm(sourceOf('intake'));
  await admin.publishForm(sourceOf('release', { consent: { ...terms, expiresAfter: '30d' } }));
  return {
    ...tenant,
    recipient,
    submit: async (formKey: string, more: object = {}, client = admin) =>
      (await client.submitForm({ formKey, answers, patient: 'ann', ...more })).submission,
    eventsOf: async (type: string) => (await admin.events({ filter: { type } })).nodes,
  };
}

it('versions a form, and holds each submission to the version that it answered', async () => {
  const { admin, submit, eventsOf } = await clinic();
  const { id } = await submit('intake');
  expect(await admin.publishForm(sourceOf('intake'))).toMatchObject({ change: 'UNCHANGED', form: { version: 1 } });
  const second = sourceOf('intake', { schema: { type: 'object', required: ['score'] } });
  expect(await admin.publishForm(second)).toMatchObject({ change: 'UPDATED', form: { version: 2 } });
  expect(await admin.form({ key: 'intake', version: 1 })).toMatchObject({ schema });
  expect((await admin.forms()).nodes.map(({ key, version }) => key + version)).toEqual(['intake2', 'release1']);

  await expect(submit('intake')).rejects.toMatchObject({ fields: { 'answers.score': 'is required' } });
  await expect(submit('intake', { formVersion: 1 })).rejects.toThrow('at version 2, not 1');
  await expect(submit('intak')).rejects.toThrow('Did you mean "intake"?');
  await expect(admin.correctForm({ id, answers: { score: 1 } })).rejects.toThrow('answers.note');
  const { submission } = await admin.correctForm({ id, revision: 1, answers: { note: 'Better' } });
  expect(submission).toMatchObject({ formVersion: 1, revision: 2, answers: { note: 'Better' } });
  await expect(admin.signForm({ id, signedBy: 'Ann', revision: 1 })).rejects.toThrow('at revision 2, not 1');

  const events = await eventsOf('form.submitted');
  expect(events).toMatchObject([{ patient: 'ann', correlationId: id }]);
  expect(events[0]!.payload).toEqual({ submissionId: id, formKey: 'intake', formVersion: 1 });
});

it('deletes a form that no workflow or unfinished execution names, and keeps its versions', async () => {
  const { admin, submit, define, trigger, taskOf, settle } = await clinic();
  const remove = () => admin.query('mutation { deleteForm(input: { key: "intake" }) { deletedId } }');
  const { id } = await submit('intake');
  const asking = await define({ key: 'asking', steps: [{ ...ask, form: 'intake' }] });
  const task = await taskOf(await trigger(asking));
  await expect(remove()).rejects.toThrow('named by the workflow asking.');
  await define({ key: 'asking', steps: [ask] });
  await expect(remove()).rejects.toThrow('named by unfinished executions of asking.');
  await admin.completeTask({ ...task, output: answers });
  await settle();

  await remove();
  await expect(remove()).rejects.toMatchObject({ code: 'not_found' });
  await expect(submit('intake')).rejects.toMatchObject({ code: 'not_found' });
  expect((await admin.forms()).nodes).toMatchObject([{ key: 'release' }]);
  expect(await admin.form({ key: 'intake', version: 1 })).toMatchObject({ schema });
  await admin.signForm({ id, signedBy: 'Ann' });
  expect(await admin.publishForm(sourceOf('intake'))).toMatchObject({ change: 'CREATED', form: { version: 2 } });
});

it('says where a form is wrong, including in the terms that the ledger would refuse', async () => {
  const { admin } = await clinic();
  const pathsOf = async (more: object) => (await admin.checkForm(sourceOf('x', more))).problems.map(({ path }) => path);
  expect(await pathsOf({})).toEqual([]);
  expect(await pathsOf({ schema: undefined })).toEqual(['schema']);
  expect(await pathsOf({ schema: { type: 'text' }, consents: {} })).toEqual(['schema', 'consents']);
  expect(await pathsOf({ consent: terms })).toEqual(['consent.expiresAfter']);
  expect(
    await pathsOf({ consent: { purpose: 'reserch', recipients: ['Nobody'], expiresOnEvent: 'form.signed' } }),
  ).toEqual(['consent.purpose', 'consent.recipients[0]', 'consent.expiresOnEvent']);
  expect(await pathsOf({ sensitivity: 'general', consent: { ...terms, expiresAfter: '1y' } })).toEqual(['sensitivity']);
  await expect(admin.publishForm({ source: 'key: x\nschema: {}\nconsent: { purpose: reserch }' })).rejects.toThrow(
    /The form cannot be published. line 3.*Did you mean "research"/,
  );
  expect((await admin.forms()).nodes).toHaveLength(2);
});

it('signs once among those who race, with the event and the consent, and then never changes', async () => {
  const { id: organizationId, admin, recipient, submit, eventsOf, settle } = await clinic();
  await expect(submit('release', { patient: null })).rejects.toThrow('patient: is required');
  const { id } = await submit('release');
  const outcomes = await race(times(4, () => admin.signForm({ id, signedBy: 'Ann' })));
  expect(outcomes).toEqual(['conflict', 'conflict', 'conflict', 'ok']);

  const signed = await admin.formSubmission({ id });
  expect(signed.contentHash).toBe(createHash('sha256').update(signed.signedContent!).digest('hex'));
  expect(JSON.parse(signed.signedContent!)).toMatchObject({ answers, signedBy: 'Ann', form: { key: 'release' } });
  const { consents } = await admin.query(
    '{ consents { nodes { id source signedBy sensitivity recipients { id } formSubmission { id } } } }',
  );
  const source = { source: 'FORM', formSubmission: { id } };
  expect(consents.nodes).toMatchObject([
    { ...source, signedBy: 'Ann', sensitivity: 'PART2', recipients: [{ id: recipient.id }] },
  ]);
  const consentId = consents.nodes[0].id;
  expect(await eventsOf('form.signed')).toMatchObject([{ sensitivity: 'PART2', payload: { consentId } }]);

  await expect(admin.correctForm({ id, answers })).rejects.toThrow('has been signed');
  for (const url of [app.database.appUrl, app.database.ownerUrl]) {
    for (const text of ['UPDATE % SET signed_at = NULL', `UPDATE % SET answers = '{}'`, 'DELETE FROM %']) {
      const statement = text.replace('%', 'caregate.form_submissions');
      await expect(runSql(url, `SET caregate.organization_id = '${organizationId}'; ${statement}`)).rejects.toThrow(
        'append-only',
      );
    }
  }
  await settle('31d');
  expect(await admin.consent({ id: consentId })).toMatchObject({ status: 'EXPIRED' });

  const holding = async () =>
    Object.entries(await rowsOf(app, organizationId)).flatMap(([name, rows]) =>
      JSON.stringify(rows).includes(MARKER) ? name : [],
    );
  expect(await holding()).toEqual(['form_submissions']);
  expect((await admin.exportPatient({ patient: 'ann' })).records).toMatchObject({ form_submissions: [{ answers }] });
  const { patient } = await admin.anonymizePatient({ patient: 'ann' });
  expect(await holding()).toEqual([]);
  const erased = { patient: patient.reference, signedBy: null, contentHash: null };
  expect(await admin.formSubmission({ id })).toMatchObject({ ...erased, signedAt: signed.signedAt });
});

it('lets nobody grant by signing what they could not grant directly, and keeps nothing of a refusal', async () => {
  const { admin, personWith, submit, eventsOf } = await clinic();
  const nurse = await personWith('staff');
  const { id } = await submit('release', {}, nurse);
  await expect(nurse.signForm({ id, signedBy: 'Ann' })).rejects.toMatchObject({ code: 'forbidden' });
  await expect(admin.signForm({ id, signedBy: 'Ann', purposeVersion: 7 })).rejects.toMatchObject({ code: 'conflict' });
  expect(await admin.formSubmission({ id })).toMatchObject({ signedAt: null });
  expect([await eventsOf('form.signed'), (await admin.consents()).nodes]).toEqual([[], []]);
  const plain = await submit('intake', { patient: null }, nurse);
  expect((await nurse.signForm({ id: plain.id, signedBy: 'A nurse' })).submission.signerCapacity).toBe('STAFF');
});

it('lets patients and their representatives answer their own forms and workflows, and no others', async () => {
  const tenant = await clinic();
  const { admin, define, trigger, settled, submit } = tenant;
  await admin.publishForm(sourceOf('notes', { staffOnly: true }));
  const [parent, ben] = [await signInFor(app, tenant, 'ann', 'PARENT'), await signInFor(app, tenant, 'ben')];
  const key = await define({ steps: [{ type: 'waitForEvent', event: 'form.signed' }] });
  const waiting = await trigger(key, {}, { patient: 'ann', correlationId: 'visit' });
  const notes = await submit('notes');

  await expect(submit('release', {}, ben)).rejects.toMatchObject({ code: 'not_found' });
  await expect(submit('intake', { patient: null }, ben)).rejects.toThrow('patient: is required');
  await expect(submit('intake', { patient: 'ben', correlationId: 'visit' }, ben)).rejects.toThrow('about this patient');
  await expect(submit('intake', { references: { visit: 'v' } }, parent)).rejects.toMatchObject({ code: 'forbidden' });
  await expect(submit('notes', {}, parent)).rejects.toMatchObject({ code: 'not_found' });
  await expect(parent.signForm({ id: notes.id, signedBy: 'A' })).rejects.toMatchObject({ code: 'not_found' });

  const { id } = await submit('release', { correlationId: 'visit' }, parent);
  await expect(ben.correctForm({ id, answers })).rejects.toMatchObject({ code: 'not_found' });
  await expect(ben.signForm({ id, signedBy: 'Ben' })).rejects.toMatchObject({ code: 'not_found' });
  expect((await parent.forms()).nodes.map(({ key }) => key)).toEqual(['release', 'intake']);
  expect([(await parent.formSubmissions()).nodes, (await ben.formSubmissions()).nodes]).toMatchObject([[{ id }], []]);

  expect(await settled(waiting)).toMatchObject({ status: 'WAITING' });
  expect((await parent.signForm({ id, signedBy: 'A parent' })).submission.signerCapacity).toBe('CAREGIVER');
  expect(await settled(waiting)).toMatchObject({ status: 'COMPLETED', sensitivity: 'PART2' });
  expect((await parent.consents()).nodes).toMatchObject([{ source: 'FORM', status: 'ACTIVE' }]);
});

it("lets nobody reach a patient's forms by linking themselves to the patient", async () => {
  const { admin, personWith } = await clinic();
  const permissions = ['patients.read', 'patients.manage', 'consents.read', 'consents.manage'];
  await admin.createRole({ key: 'desk', name: 'Desk', permissions });
  const desk = await personWith('desk');
  const link = { patient: 'ann', subject: desk.subject, name: 'Me', relationship: 'PARENT' } as const;
  await expect(desk.addRepresentative(link)).rejects.toMatchObject({ code: 'forbidden' });
});

it('lets only Caregate publish form events, which `form.*` hears and `*` and partners do not', async () => {
  const { id, admin, recipient, run, settled, submit, eventsOf } = await clinic();
  for (const type of ['form.submitted', 'form.signed']) {
    await expect(admin.registerEventType({ name: type })).rejects.toThrow('only Caregate publishes');
    await expect(admin.publishEvent({ type })).rejects.toThrow('only Caregate publishes');
    await app.database.sql('SELECT caregate.publish_event($1, $2)', [id, type]);
    const emitting = await settled(await run([{ type: 'emit', event: type }]));
    expect(emitting.error?.message).toContain('only Caregate publishes');
    expect(await eventsOf(type)).toEqual([]);
    expect((await admin.deadLetters({ filter: { source: type } })).nodes).toHaveLength(1);
    expect(['form.*', '*', '*.*', 'caregate.*'].filter((glob) => matchesGlob(glob, type))).toEqual(['form.*']);
  }
  await admin.registerEventType({ name: 'form.reviewed' });

  const steps = [{ type: 'set', values: {} }];
  await admin.publishWorkflow({ source: JSON.stringify({ key: 'on-form', trigger: { event: 'form.*' }, steps }) });
  await submit('intake');
  expect((await admin.executions({ filter: { workflowKey: 'on-form' } })).nodes).toHaveLength(1);
  const key = await admin.createApiKey({ name: 'L', role: 'partner', recipientId: recipient.id, purpose: 'treatment' });
  const { events } = await connectPartner(admin, recipient.id, key.secret).query('{ events { nodes { type } } }');
  expect(events.nodes).toEqual(times(2, () => ({ type: expect.stringMatching(/^flow-/) })));
});

it("gives a task that names a form that form's schema and sensitivity", async () => {
  const { admin, run, settled, taskOf } = await clinic();
  const execution = await run([{ type: 'task', title: 'Ask', form: 'release', wait: true }]);
  for (const { id } of [await taskOf(execution), (await admin.createTask({ title: 'Ask', form: 'release' })).task]) {
    expect(await admin.task({ id })).toMatchObject({ form: schema, sensitivity: 'PART2' });
    await expect(admin.completeTask({ id, output: {} })).rejects.toThrow('output.note: is required');
    await admin.completeTask({ id, output: answers });
  }
  expect(await settled(execution)).toMatchObject({ status: 'COMPLETED', sensitivity: 'PART2' });

  await expect(admin.createTask({ title: 'Ask', form: 'relase' })).rejects.toThrow('Did you mean "release"?');
  const steps = [{ type: 'task', title: 'Ask', form: 'relase' }];
  expect((await settled(await run(steps))).error).toMatchObject({ code: 'unknown_form' });
  const check = (form: unknown) =>
    admin.checkWorkflow({ source: JSON.stringify({ key: 'x', steps: [{ ...steps[0], form }] }) });
  expect((await check('relase')).warnings).toMatchObject([{ path: 'steps[0].form' }]);
  expect((await check({ type: 'text' })).problems).toMatchObject([{ path: 'steps[0].form' }]);
});
