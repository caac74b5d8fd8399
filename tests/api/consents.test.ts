import pg from 'pg';
import { expect, it, onTestFinished } from 'vitest';

import { weigh } from '../../src/core/disclosures/gate.js';
import { ConsentUpdatedDocument } from '../generated/graphql.js';
import { useApp } from '../support/app.js';
import { steppedTenant } from '../support/flows.js';
import { part2For } from '../support/patients.js';

const app = useApp({ workers: false });

async function clinic() {
  const tenant = await steppedTenant(app);
  const { recipient } = await tenant.admin.createRecipient({ name: 'County clinic' });
  const grant = async (more: object = {}) =>
    (await tenant.admin.grantConsent({ patient: 'p1', purpose: 'research', ...more })).consent;
  const idsWith = async (filter: object) => (await tenant.admin.consents({ filter })).nodes.map(({ id }) => id);
  return { ...tenant, recipient, grant, idsWith, part2: part2For(recipient.id) };
}

const inHours = (hours: number) => new Date(app.clock.now().getTime() + hours * 3_600_000).toISOString();
const fieldsOf = (call: Promise<unknown>) => call.catch(({ fields }) => Object.keys(fields).sort());

it('keeps every version of a purpose, in each language, and its legal basis for good', async () => {
  const { admin, grant } = await clinic();
  const keys = (await admin.purposes()).nodes.map(({ key }) => key);
  expect(keys).toEqual(expect.arrayContaining(['treatment', 'payment', 'operations', 'marketing_sms', 'org_terms']));
  const first = await grant();
  const texts = [
    { locale: 'en', text: 'Studies' },
    { locale: 'ES', text: 'Estudios' },
  ];
  expect(await admin.publishPurpose({ key: 'research', texts })).toMatchObject({
    change: 'UPDATED',
    purpose: { version: 2, legalBasis: 'CONSENT', locales: ['en', 'es'], scope: 'ORGANIZATION' },
  });
  expect((await admin.publishPurpose({ key: 'research', texts })).change).toBe('UNCHANGED');
  const { purposes } = await admin.query(
    '{ purposes(filter: { key: "research" }) { nodes { es: text(locale: "es-MX") fr: text(locale: "fr") } } }',
  );
  expect(purposes.nodes).toEqual([{ es: 'Estudios', fr: 'Studies' }]);
  expect((await admin.purposes({ filter: { key: 'research', allVersions: true } })).nodes).toHaveLength(2);
  expect((await admin.consent({ id: first.id })).terms).toMatchObject({ version: 1, text: null });
  await expect(grant({ purposeVersion: 1 })).rejects.toMatchObject({ code: 'conflict' });
  await expect(admin.publishPurpose({ key: 'research', legalBasis: 'CONTRACT' })).rejects.toThrow('cannot change');
  await expect(grant({ purpose: 'reserch' })).rejects.toThrow('Did you mean "research"?');
  expect(await fieldsOf(admin.publishPurpose({ key: 'new' }))).toEqual(['legalBasis']);
  expect(await fieldsOf(admin.publishPurpose({ key: 'research', required: true }))).toEqual(['required']);
  const unreadable = [{ locale: 'not a tag', text: 'x' }];
  expect(await fieldsOf(admin.publishPurpose({ key: 'research', texts: unreadable }))).toEqual(['texts[0].locale']);
});

it('names all that a consent for protected data lacks', async () => {
  const { admin, grant, part2 } = await clinic();
  for (const sensitivity of ['PART2', 'SUD_COUNSELING_NOTES']) {
    expect(await fieldsOf(grant({ sensitivity }))).toEqual(['expiresAt', 'information', 'recipientIds', 'signedBy']);
  }
  expect(await fieldsOf(grant({ ...part2, expiresAt: inHours(-1) }))).toEqual(['expiresAt']);
  expect(await fieldsOf(grant({ ...part2, expiresOnEvent: 'unknown' }))).toEqual(['expiresOnEvent']);
  expect(await fieldsOf(grant({ recipientIds: [] }))).toEqual(['recipientIds']);
  expect(await fieldsOf(grant({ source: 'SELF' }))).toEqual(['source']);
  expect((await admin.patients()).nodes).toEqual([]);
  expect(await grant({ ...part2, purpose: 'payment' })).toMatchObject({ status: 'ACTIVE', source: 'API' });
  expect(await grant({ ...part2, expiresAt: inHours(1), source: 'FORM' })).toMatchObject({ source: 'FORM' });
});

it('tells what was in force at any time, and makes each grant, withdrawal and expiry an event and an update', async () => {
  const { admin, grant, idsWith, part2, settle } = await clinic();
  const steps = [{ type: 'task', title: '{{ event.type }}' }];
  await admin.publishWorkflow({
    source: JSON.stringify({ key: 'k', trigger: { event: 'caregate.consent.*' }, steps }),
  });
  const stream = admin.subscribe(ConsentUpdatedDocument, { after: await admin.updateCursor() });
  const times = [inHours(-1), inHours(0.5), inHours(1.5), inHours(3.5)];
  const lapsing = await grant({ ...part2, expiresAt: inHours(2) });
  const withdrawn = await grant({ expiresAt: inHours(3) });
  await settle('1h');
  const { consent } = await admin.withdrawConsent({ id: withdrawn.id });
  expect(await admin.withdrawConsent({ id: withdrawn.id })).toEqual({ consent });
  await settle('3h');
  expect((await admin.withdrawConsent({ id: lapsing.id })).consent).toMatchObject({ status: 'EXPIRED' });

  const inForce = await Promise.all(times.map((inForceAt) => idsWith({ patient: 'p1', inForceAt })));
  expect(inForce).toEqual([[], [withdrawn.id, lapsing.id], [lapsing.id], []]);
  const byStatus = await Promise.all(['ACTIVE', 'EXPIRED', 'WITHDRAWN'].map((status) => idsWith({ status: [status] })));
  expect(byStatus).toEqual([[], [lapsing.id], [withdrawn.id]]);
  expect((await stream.take(4)).map(({ status }) => status)).toEqual(['ACTIVE', 'ACTIVE', 'WITHDRAWN', 'EXPIRED']);
  const { tasks } = await admin.query('{ tasks { nodes { title sensitivity patient } } }');
  expect(tasks.nodes.map((task: object) => Object.values(task).join(' ')).reverse()).toEqual([
    'caregate.consent.granted PART2 p1',
    'caregate.consent.granted GENERAL p1',
    'caregate.consent.withdrawn GENERAL p1',
    'caregate.consent.expired PART2 p1',
  ]);
  await expect(admin.publishEvent({ type: 'caregate.consent.granted' })).rejects.toThrow('only Caregate publishes');
  await expect(admin.registerEventType({ name: 'caregate.consent.granted' })).rejects.toThrow('must not start with');
});

it('ends a consent in the transaction that accepts its expiry event', async () => {
  const { id, admin, grant, idsWith, part2, recipient, settle } = await clinic();
  await admin.registerEventType({ name: 'discharged' });
  await admin.publishEvent({ type: 'discharged', patient: 'p1' });
  const consent = await grant({ ...part2, expiresOnEvent: 'discharged', expiresAt: inHours(1) });
  const another = await grant({ ...part2, expiresOnEvent: 'discharged', patient: 'p2' });
  const reason = async () => {
    const request = { recipientId: recipient.id, purpose: 'research', sensitivity: 'PART2' as const, patients: ['p1'] };
    return (await weigh(app.services.database.reader(id), app.clock.now(), [request]))[0]!.reason;
  };
  expect(await reason()).toBe('CONSENT');
  const { event } = await admin.publishEvent({ type: 'discharged', patient: 'p1' });
  expect(await reason()).toBe('CONSENT_EXPIRED');
  expect(await admin.consent({ id: consent.id })).toMatchObject({ status: 'EXPIRED', expiryEventId: event.id });
  expect(await idsWith({ status: ['ACTIVE'] })).toEqual([another.id]);
  await admin.publishEvent({ type: 'discharged', patient: 'p1' });
  await settle('2h');
  expect((await admin.events({ filter: { type: 'caregate.consent.expired' } })).nodes).toHaveLength(1);
});

it('has the database refuse every change but the one withdrawal, to the owner too', async () => {
  const { id, grant, part2 } = await clinic();
  await grant({ ...part2, purpose: 'treatment' });
  const sessionAt = async (connectionString: string) => {
    const client = new pg.Client({ connectionString, options: `-c caregate.organization_id=${id}` });
    await client.connect();
    onTestFinished(() => client.end());
    return client;
  };
  const [restricted, owner] = [await sessionAt(app.database.appUrl), await sessionAt(app.database.ownerUrl)];
  const set = (changes: string) => `UPDATE caregate.consents SET ${changes}`;
  const withdrawal = 'withdrawn_at = now(), withdrawn_by_id = granted_by_id';
  for (const client of [restricted, owner]) {
    for (const changes of ['expires_at = now()', 'signed_by = NULL', `${withdrawal}, recipient_ids = '[]'`]) {
      await expect(client.query(set(changes)), changes).rejects.toThrow('can only be withdrawn');
    }
    await expect(client.query('DELETE FROM caregate.consents')).rejects.toThrow('append-only');
  }
  await expect(owner.query('TRUNCATE caregate.consents CASCADE')).rejects.toThrow('append-only');
  expect((await restricted.query(set(withdrawal))).rowCount).toBe(1);
  for (const changes of ['withdrawn_at = NULL', `withdrawn_at = withdrawn_at + '1h'`]) {
    await expect(restricted.query(set(changes)), changes).rejects.toThrow('only once');
  }

  await owner.query(`CREATE FUNCTION caregate.reword(words text) RETURNS void LANGUAGE sql SECURITY DEFINER
    AS $$ ${set('information = words, signed_by = words')} $$; GRANT EXECUTE ON FUNCTION caregate.reword TO PUBLIC`);
  await expect(restricted.query('SELECT caregate.reword(NULL)')).rejects.toThrow('append-only');
  await restricted.query(`UPDATE caregate.patients SET anonymized_at = now();
    SELECT set_config('caregate.anonymizing', patient_id::text, false) FROM caregate.consents`);
  await expect(restricted.query(`SELECT caregate.reword('Everything')`)).rejects.toThrow('can only be withdrawn');
  await restricted.query('SELECT caregate.reword(NULL)');
  expect((await owner.query('SELECT signed_by FROM caregate.consents')).rows).toEqual([{ signed_by: null }]);
});
