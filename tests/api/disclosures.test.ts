import { randomUUID } from 'node:crypto';

import { describe, expect, it } from 'vitest';

import { closeGate, type Passage, passGate } from '../../src/core/disclosures/gate.js';
import { runWork } from '../../src/core/work.js';
import { useApp } from '../support/app.js';
import { times } from '../support/calls.js';
import { connect } from '../support/client.js';
import { createClinic, expectWaiting, withBrokenInserts } from '../support/disclosures.js';

const app = useApp();

type Clinic = Awaited<ReturnType<typeof createClinic>>;

const passageOf = ({ recipientId }: Clinic, ...patients: string[]): Passage => ({
  ...{ recipientId, patients, purpose: 'treatment', sensitivity: 'PART2', route: 'WEBHOOK' },
  subject: { type: 'Event', id: randomUUID() },
  compose: () => 'abc',
});

const pass = (clinic: Clinic, ...passages: Passage[]) =>
  runWork(app.services, clinic.id, (work) => passGate(work, passages));

/** A transaction that has done `first`, and commits when told to. */
async function held(clinic: Clinic, first: Parameters<typeof runWork>[2]) {
  let ended = Promise.resolve();
  const commit = await new Promise<() => void>((ready) => {
    ended = runWork(app.services, clinic.id, async (work) => {
      await first(work);
      await work.orm.execute('SELECT 1');
      await new Promise<void>(ready);
    });
  });
  return () => (commit(), ended);
}

describe('the gate', () => {
  it('records a decision for each patient, and the list narrows by each filter', async () => {
    const clinic = await createClinic(app);
    const consent = await clinic.grant('ann');
    await clinic.publish('bob');
    const [alone, together] = [passageOf(clinic, 'ann'), passageOf(clinic, 'ann', 'bob')];
    expect(await pass(clinic, alone, together, passageOf(clinic))).toEqual([
      {
        allowed: true,
        body: 'abc',
        notice: expect.objectContaining({ consents: [expect.objectContaining({ id: consent.id })] }),
      },
      { allowed: false, reason: 'NO_CONSENT' },
      { allowed: false, reason: 'UNKNOWN_PATIENT' },
    ]);
    expect(await clinic.decisions()).toMatchObject([
      { outcome: 'BLOCKED', reason: 'UNKNOWN_PATIENT', patient: null },
      { outcome: 'BLOCKED', reason: 'NO_CONSENT', patient: { reference: 'bob' } },
      { outcome: 'BLOCKED', reason: 'ANOTHER_PATIENT_BLOCKED', patient: { reference: 'ann' }, consent: null },
      { outcome: 'ALLOWED', consent: { id: consent.id }, payloadHash: expect.stringMatching(/^ba7816bf8f01cfea/) },
    ]);
    const cases: [object, number][] = [
      [{ patient: 'ann' }, 2],
      [{ patient: 'nobody' }, 0],
      [{ outcome: 'BLOCKED', route: 'WEBHOOK', purpose: 'treatment', recipientId: clinic.recipientId }, 3],
      [{ reason: 'NO_CONSENT' }, 1],
      [{ route: 'PARTNER' }, 0],
      [{ purpose: 'payment' }, 0],
      [{ recipientId: 'no such' }, 0],
      [{ consentId: consent.id }, 1],
      [{ subjectId: together.subject.id }, 2],
      [{ deliveryId: randomUUID() }, 0],
      [{ since: '2001-01-01T00:00:00Z', until: '2002-01-01T00:00:00Z' }, 0],
    ];
    for (const [filter, count] of cases)
      expect(await clinic.decisions(filter), JSON.stringify(filter)).toHaveLength(count);
  });

  it('has a withdrawal wait for a decision under way, and a later decision wait for the withdrawal', async () => {
    const clinic = await createClinic(app);
    const { id } = await clinic.grant('ann');
    const commit = await held(clinic, (work) => passGate(work, [passageOf(clinic, 'ann')]));
    const withdrawal = clinic.admin.withdrawConsent({ id });
    await expectWaiting(app, 1);
    const later = pass(clinic, passageOf(clinic, 'ann'));
    await expectWaiting(app, 2);
    await Promise.all([commit(), withdrawal]);
    expect(await later).toEqual([{ allowed: false, reason: 'CONSENT_WITHDRAWN' }]);
    expect((await clinic.decisions()).map(({ outcome }) => outcome)).toEqual(['BLOCKED', 'ALLOWED']);
  });

  it('blocks on a consent that expired while the decision waited', async () => {
    const clinic = await createClinic(app);
    await clinic.grant('ann', { expiresAt: new Date(app.clock.now().getTime() + 3_600_000).toISOString() });
    const commit = await held(clinic, closeGate);
    let offset = 0;
    const clock = { now: () => new Date(app.clock.now().getTime() + offset) };
    const decision = runWork({ ...app.services, clock }, clinic.id, (work) =>
      passGate(work, [passageOf(clinic, 'ann')]),
    );
    await expectWaiting(app, 1);
    offset = 7_200_000;
    await commit();
    expect(await decision).toEqual([{ allowed: false, reason: 'CONSENT_EXPIRED' }]);
  });

  it('lets nothing out when its decision cannot be recorded', async () => {
    const { admin, partner, recipientId, grant, publish, decisions } = await createClinic(app);
    const query = '{ events { nodes { payload } } }';
    await admin.registerOperations({ client: 'feed', version: '1', recipientId, manifest: { events: query } });
    await grant('ann');
    const after = await partner.updateCursor();
    await publish('ann');
    await withBrokenInserts(app, 'disclosures', async () => {
      const { body } = await partner.post('/graphql', { query });
      expect(body).toMatchObject({ data: null, errors: [{ extensions: { code: 'internal_error' } }] });
      const stream = partner.subscribe('subscription ($after: String) { eventPublished(after: $after) { cursor } }', {
        after,
      });
      await expect.poll(() => stream.error?.code).toBe('internal_error');
      expect(stream.updates).toEqual([]);
    });
    expect(await decisions()).toEqual([]);
  });
});

it('explains what the gate would say for each patient, and records nothing', async () => {
  const { admin, recipientId, grant, decisions } = await createClinic(app);
  const [kept, ended] = [await grant('ann'), await grant('bob')];
  await admin.withdrawConsent({ id: ended.id });
  const ask = (patients: string[], more = {}) =>
    admin.explainDisclosure({ patients, recipientId, purpose: 'treatment', sensitivity: 'PART2', ...more });
  expect(await ask(['ann', 'ann', 'bob', 'eve'])).toMatchObject({
    allowed: false,
    explanation: 'The consent that covered this was withdrawn.',
    rulings: [
      { patient: 'ann', allowed: true, reason: 'CONSENT', consent: { id: kept.id } },
      { patient: 'bob', allowed: false, reason: 'CONSENT_WITHDRAWN', consent: { id: ended.id } },
      { patient: 'eve', allowed: false, reason: 'UNKNOWN_PATIENT', consent: null },
    ],
  });
  expect(await ask(['ann'])).toMatchObject({ allowed: true });
  expect(await ask([])).toMatchObject({ allowed: false, reason: 'UNKNOWN_PATIENT', rulings: [] });
  expect(await ask(['ann'], { purpose: 'gossip' })).toMatchObject({ reason: 'UNKNOWN_PURPOSE' });
  expect(await ask(['ann'], { recipientId: randomUUID() })).toBeNull();
  await expect(ask(times(101, String))).rejects.toMatchObject({ code: 'limit_exceeded' });
  expect(await decisions()).toEqual([]);
});

const emergency = { patient: 'ann', disclosedTo: 'The physician on call', affiliation: '=City ER', nature: 'Overdose' };

describe('an accounting', () => {
  it('lists what left, as CSV or JSON, and is audited', async () => {
    const clinic = await createClinic(app);
    const { admin, grant } = clinic;
    await Promise.all([grant('ann'), grant('bob')]);
    await pass(clinic, passageOf(clinic, 'ann'), passageOf(clinic, 'bob'), {
      ...passageOf(clinic, 'ann'),
      purpose: 'payment',
    });
    await admin.recordEmergencyDisclosure(emergency);
    const json = async (more = {}) =>
      JSON.parse((await admin.exportDisclosures({ patient: 'ann', format: 'JSON', ...more })).content);
    expect(await json()).toMatchObject([
      { route: 'WEBHOOK', recipient: 'County hospital', consentInformation: 'Doses', emergencyNature: null },
      {
        route: 'EMERGENCY',
        recipient: '=City ER',
        emergencyNature: 'Overdose',
        emergencyDisclosedBy: 'First admin key',
      },
    ]);
    expect(await json({ includeBlocked: true })).toHaveLength(3);
    expect(await json({ until: '2001-01-01T00:00:00Z' })).toEqual([]);
    const lines = (await admin.exportDisclosures({ patient: 'ann' })).content.split('\r\n');
    expect(lines).toEqual([
      expect.stringMatching(/^id,recordedAt,/),
      expect.stringContaining(',County hospital,'),
      expect.stringContaining(",'=City ER,"),
      '',
    ]);
    expect(
      (await admin.auditEntries({ filter: { action: 'exportDisclosures', entityType: 'Patient' } })).nodes,
    ).toHaveLength(4);
    await expect(admin.exportDisclosures({ patient: 'eve' })).rejects.toMatchObject({ code: 'not_found' });
  });

  it('goes on from a cursor when it is long', async () => {
    const clinic = await createClinic(app);
    await clinic.grant('ann');
    await pass(clinic, ...times(5001, () => passageOf(clinic, 'ann')));
    const first = await clinic.admin.exportDisclosures({ patient: 'ann' });
    const second = await clinic.admin.exportDisclosures({ patient: 'ann', after: first.nextCursor });
    expect([first.count, second.count, second.nextCursor]).toEqual([5000, 1, null]);
    expect(new Set((first.content + second.content).trim().split('\r\n')).size).toBe(5002);
  });

  it("is open to a patient for their own disclosures, and no one else's", async () => {
    const clinic = await createClinic(app);
    await Promise.all([clinic.grant('ann'), clinic.grant('bob')]);
    await pass(clinic, passageOf(clinic, 'ann'), passageOf(clinic, 'bob'), passageOf(clinic));
    const subject = randomUUID();
    await clinic.admin.addRepresentative({ patient: 'ann', subject, name: 'Ann', relationship: 'SELF' });
    const ann = connect(app.url, await app.tokenFor(subject));
    expect((await ann.disclosures()).nodes).toMatchObject([{ patient: { reference: 'ann' } }]);
    expect((await ann.exportDisclosures({ patient: 'ann' })).count).toBe(1);
    await expect(ann.exportDisclosures({ patient: 'bob' })).rejects.toMatchObject({ code: 'not_found' });
    const question = {
      patients: ['bob'],
      recipientId: clinic.recipientId,
      purpose: 'treatment',
      sensitivity: 'PART2' as const,
    };
    await expect(ann.explainDisclosure(question)).rejects.toMatchObject({ code: 'forbidden' });
  });
});

it('a medical emergency is recorded and reviewed, and opens the gate for nothing else', async () => {
  const { admin, partner, recipientId, personWith, publish, decisions } = await createClinic(app);
  await admin.createRole({ key: 'physician', name: 'Physician', permissions: ['disclosures.emergency'] });
  const [physician, staff] = [await personWith('physician'), await personWith('staff')];
  await expect(staff.recordEmergencyDisclosure(emergency)).rejects.toMatchObject({ code: 'forbidden' });
  for (const bad of [{ nature: ' ' }, { disclosedAt: '2999-01-01T00:00:00Z' }]) {
    await expect(physician.recordEmergencyDisclosure({ ...emergency, ...bad })).rejects.toMatchObject({
      fields: { [Object.keys(bad)[0]!]: expect.any(String) },
    });
  }

  const disclosedAt = '2020-02-02T03:00:00.000Z';
  const { emergencyDisclosure } = await physician.recordEmergencyDisclosure({ ...emergency, recipientId, disclosedAt });
  expect(emergencyDisclosure).toMatchObject({
    ...{ nature: 'Overdose', disclosedAt },
    disclosedById: physician.principalId,
  });
  expect(await decisions()).toMatchObject([
    {
      ...{ outcome: 'ALLOWED', reason: 'MEDICAL_EMERGENCY', route: 'EMERGENCY', sensitivity: 'PART2', consent: null },
      ...{ patient: { reference: 'ann' }, recipient: { id: recipientId }, emergency: { id: emergencyDisclosure.id } },
    },
  ]);
  expect((await admin.tasks({ filter: { assignRole: 'admin' } })).nodes).toMatchObject([
    { status: 'READY', patient: 'ann' },
  ]);
  expect((await admin.notifications()).nodes).toMatchObject([{ title: expect.stringContaining('medical emergency') }]);

  await publish('ann');
  expect(await partner.query('{ events { nodes { id } } tasks { nodes { id } } }')).toEqual({
    events: { nodes: [] },
    tasks: { nodes: [] },
  });

  for (const patient of ['bob', 'eve']) await physician.recordEmergencyDisclosure({ ...emergency, patient });
  expect((await admin.query('{ recipients { nodes { name } } }')).recipients.nodes).toEqual([
    { name: '=City ER' },
    { name: 'County hospital' },
  ]);
});
