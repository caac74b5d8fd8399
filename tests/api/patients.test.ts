import { expect, it } from 'vitest';

import { PLATFORM_ID } from '../../src/core/access/caller.js';
import { ConsentUpdatedDocument } from '../generated/graphql.js';
import { useApp } from '../support/app.js';
import type { Client } from '../support/client.js';
import { part2For, signInFor } from '../support/patients.js';
import { MARKER, rowsOf } from '../support/populate.js';

const app = useApp();

const [forbidden, notFound] = [{ code: 'forbidden' }, { code: 'not_found' }];
const texts = (text: string) => [{ locale: 'en', text }];
const seenBy = async (client: Client, filter = {}) =>
  (await client.patients({ filter })).nodes.map(({ reference }) => reference).sort();
const grant = async (client: Client, patient: string, purpose = 'research', more = {}) =>
  (await client.grantConsent({ patient, purpose, ...more })).consent;

it('records a patient at the first mention, and hides a deleted one without losing anything', async () => {
  const tenant = await app.createTenant();
  const [{ admin }, staff] = [tenant, await tenant.keyWith('staff')];
  await admin.createTask({ title: 'Call', patient: 'by-task' });
  await admin.enqueueJob({ queue: 'q', patient: 'by-job' });
  await tenant.reaches(await tenant.run([{ type: 'task', title: 'Call', patient: 'by-step' }]), 'COMPLETED');
  const { id } = await grant(admin, 'p1');
  const self = await signInFor(app, tenant, 'p1');
  await admin.savePatient({ patient: 'p1', name: 'Named' });
  expect(await seenBy(staff, { search: 'AME' })).toEqual(['p1']);
  expect(await seenBy(staff, { search: '-j' })).toEqual(['by-job']);

  const { patient } = await admin.deletePatient({ patient: 'p1' });
  expect(await seenBy(admin)).toEqual(['by-job', 'by-step', 'by-task']);
  expect([await seenBy(admin, { deleted: true }), await seenBy(staff, { deleted: true })]).toEqual([['p1'], []]);
  expect(await staff.query(`{ node(id: "${patient.id}") { id } }`)).toEqual({ node: null });
  await expect(self.consents()).rejects.toMatchObject(forbidden);
  await expect(grant(admin, 'p1')).rejects.toMatchObject({ code: 'conflict' });
  await admin.restorePatient({ patient: 'p1' });
  expect(await self.patient({ reference: 'p1' })).toMatchObject({ name: 'Named' });
  expect((await self.consents()).nodes).toMatchObject([{ id, status: 'ACTIVE' }]);
});

it("shows a person their own patients' records alone, in lists, node and subscriptions", async () => {
  const tenant = await app.createTenant();
  const { admin } = tenant;
  const self = await signInFor(app, tenant, 'me');
  const { linkId } = await signInFor(app, tenant, 'child', 'PARENT', self.subject);
  await expect(signInFor(app, tenant, 'me')).rejects.toMatchObject({ code: 'conflict' });
  const stream = self.subscribe(ConsentUpdatedDocument, { after: await self.updateCursor() });
  const foreign = await grant(admin, 'stranger');
  const [mine, childs] = [await grant(self, 'me'), await grant(self, 'child')];
  expect([mine.source, childs.source]).toEqual(['SELF', 'CAREGIVER']);

  expect((await stream.take(2)).map(({ consent }) => consent.id)).toEqual([mine.id, childs.id]);
  expect(await seenBy(self)).toEqual(['child', 'me']);
  expect((await self.consents()).nodes.map(({ id }) => id)).toEqual([childs.id, mine.id]);
  const found = await self.query(`{ a: node(id: "${mine.id}") { id } b: node(id: "${foreign.id}") { id } }`);
  expect(found).toEqual({ a: { id: mine.id }, b: null });
  for (const patient of ['stranger', 'unheard-of']) await expect(grant(self, patient)).rejects.toMatchObject(notFound);
  await expect(self.withdrawConsent({ id: foreign.id })).rejects.toMatchObject(notFound);
  await expect(self.leaveOrganization({ patient: 'stranger' })).rejects.toMatchObject(notFound);
  await expect(self.events()).rejects.toMatchObject(forbidden);

  await admin.removeRepresentative({ id: linkId });
  expect(await seenBy(self)).toEqual(['me']);
  await expect.poll(() => stream.error?.code ?? stream.closed?.reason.split(':')[0]).toBe('forbidden');

  await admin.createRole({ key: 'desk', name: 'Desk', permissions: ['patients.manage'] });
  const desk = await tenant.personWith('desk');
  const asDesk = { id: tenant.id, admin: desk };
  await expect(signInFor(app, asDesk, 'stranger', 'PARENT', desk.subject)).rejects.toMatchObject(forbidden);
  await signInFor(app, tenant, 'me', 'PARENT', desk.subject);
  expect((await desk.consents()).nodes.map(({ id }) => id)).toEqual([mine.id]);
});

it('lets a patient withdraw what rests on consent, and all the rest by leaving', async () => {
  const [tenant, other] = [await app.createTenant(), await app.createTenant()];
  const { admin } = tenant;
  const self = await signInFor(app, tenant, 'me');
  const { recipient } = await admin.createRecipient({ name: 'A payer' });
  const [terms, elsewhere] = [await grant(self, 'me', 'org_terms'), await grant(other.admin, 'me')];
  for (const { id } of [await grant(admin, 'me'), await grant(admin, 'me', 'payment', part2For(recipient.id))]) {
    expect((await self.withdrawConsent({ id })).consent).toMatchObject({
      status: 'WITHDRAWN',
      withdrawalSource: 'SELF',
    });
  }
  await expect(self.withdrawConsent({ id: terms.id })).rejects.toThrow('only leaveOrganization');
  await grant(self, 'me', 'marketing_sms');
  expect((await self.leaveOrganization({ patient: 'me' })).withdrawnCount).toBe(2);
  expect((await admin.consents({ filter: { status: ['ACTIVE'] } })).nodes).toEqual([]);
  expect((await admin.events({ filter: { type: 'caregate.consent.withdrawn' } })).nodes).toHaveLength(4);
  expect(await seenBy(admin, { deleted: true })).toEqual(['me']);
  expect((await other.admin.consent({ id: elsewhere.id })).status).toBe('ACTIVE');
});

it("shows staff a profile's name alone, until it is shared with their organization", async () => {
  const [north, south] = [await app.createTenant(), await app.createTenant()];
  const atNorth = await signInFor(app, north, 'n-1');
  const atSouth = await signInFor(app, south, 's-1', 'SELF', atNorth.subject);
  const details = { birthDate: '1980-04-23', allergies: ['Latex'], identifiers: [{ system: 'ssn', value: MARKER }] };
  await atNorth.saveProfile({ key: 'me', name: 'Old name' });
  await atSouth.saveProfile({ key: 'me', name: 'My name', ...details });
  const views = async () => [
    (await north.admin.patient({ reference: 'n-1' })).profile,
    (await south.admin.patient({ reference: 's-1' })).profile,
  ];
  expect(await views()).toEqual([null, null]);
  const parent = await signInFor(app, north, 'n-1', 'PARENT');
  await expect(parent.attachProfile({ patient: 'n-1', key: 'me' })).rejects.toMatchObject(notFound);
  await atNorth.attachProfile({ patient: 'n-1', key: 'me' });
  await atSouth.attachProfile({ patient: 's-1', key: 'me' });

  const nameOnly = { key: null, name: 'My name', details: null };
  expect(await views()).toEqual([nameOnly, nameOnly]);
  expect((await atSouth.patient({ reference: 's-1' })).profile).toEqual({ key: 'me', name: 'My name', details });
  const { recipient } = await north.admin.createRecipient({ name: 'A lab' });
  await grant(atNorth, 'n-1', 'profile_sharing', { recipientIds: [recipient.id] });
  expect(await views()).toEqual([nameOnly, nameOnly]);
  const { id } = await grant(atNorth, 'n-1', 'profile_sharing');
  expect(await views()).toEqual([{ ...nameOnly, details }, nameOnly]);
  await atNorth.withdrawConsent({ id });
  await south.admin.removeRepresentative({ id: atSouth.linkId });
  expect(await views()).toEqual([nameOnly, null]);

  const stored = await rowsOf(app, PLATFORM_ID);
  expect(stored.profiles).toHaveLength(1);
  expect(JSON.stringify(stored)).not.toContain(MARKER);
  await atNorth.deleteProfile({ key: 'me' });
  expect(await views()).toEqual([null, null]);
});

it('lets a person on the staff act for one patient at a time, for hours at most, in plain sight', async () => {
  const tenant = await app.createTenant();
  const { admin } = tenant;
  await admin.createRole({ key: 'desk', name: 'Desk', permissions: ['patients.act_for'] });
  const [desk, self] = [await tenant.personWith('desk'), await signInFor(app, tenant, 'me')];
  const request = { patient: 'me', reason: 'Asked on the phone' };
  await expect(admin.startActingForPatient(request)).rejects.toMatchObject(forbidden);
  await expect(desk.startActingForPatient({ ...request, duration: '241m' })).rejects.toThrow('at most 4h');
  await expect(desk.startActingForPatient({ ...request, reason: 'Because' })).rejects.toThrow('must say why');
  const race = await Promise.allSettled([desk.startActingForPatient(request), desk.startActingForPatient(request)]);
  expect(race.map(({ status }) => status).sort()).toEqual(['fulfilled', 'rejected']);

  const consent = await grant(desk, 'me');
  expect(consent.source).toBe('STAFF');
  await grant(admin, 'stranger');
  await expect(grant(desk, 'stranger')).rejects.toMatchObject(notFound);
  const [session] = (await self.actingSessions()).nodes;
  expect(session).toMatchObject({ reason: request.reason, staffName: 'A member of desk', open: true });
  const { auditEntries } = await admin.query(
    `{ auditEntries(filter: { entityId: "${consent.id}" }) { nodes { actorId actingSessionId } } }`,
  );
  expect(auditEntries.nodes).toEqual([{ actorId: desk.principalId, actingSessionId: session!.id }]);

  await app.advance('61m');
  await expect(grant(desk, 'me')).rejects.toMatchObject(forbidden);
  const { actingSession } = await desk.startActingForPatient({ ...request, patient: 'stranger', duration: '4h' });
  expect(await seenBy(desk)).toEqual(['stranger']);
  await desk.stopActingForPatient({ id: actingSession.id });
  await expect(desk.patients()).rejects.toMatchObject(forbidden);
  expect((await self.actingSessions()).nodes).toMatchObject([{ id: session!.id, open: false }]);
});

// Last, as the platform's terms bind every patient of this app from here on.
it('holds patients, and only them, at new terms, which they can still read and accept', async () => {
  const [tenant, other] = [await app.createTenant(), await app.createTenant()];
  const self = await signInFor(app, tenant, 'me');
  const elsewhere = await signInFor(app, other, 'me', 'SELF', self.subject);
  const nurse = await tenant.personWith('staff');
  await signInFor(app, tenant, 'nurse', 'SELF', nurse.subject);
  const marketing = await grant(self, 'me', 'marketing_email');
  await grant(self, 'me', 'org_terms');
  await tenant.admin.publishPurpose({ key: 'org_terms', required: true, texts: texts('House rules') });
  const platformTerms = { key: 'platform_terms', legalBasis: 'CONTRACT', required: true } as const;
  await expect(tenant.admin.publishPlatformPurpose(platformTerms)).rejects.toMatchObject(forbidden);
  await app.platform.publishPlatformPurpose({ ...platformTerms, texts: texts('Ground rules') });

  const missing = [
    { purpose: 'platform_terms', version: 1, patient: null },
    { purpose: 'org_terms', version: 2, patient: 'me' },
  ];
  await expect(self.consents()).rejects.toMatchObject({ code: 'consent_required', missing });
  expect((await self.standing()).missingConsents).toEqual(missing);
  expect(await self.query(`{ node(id: "${marketing.id}") { id } }`)).toEqual({ node: null });
  expect(await seenBy(nurse)).toEqual(['me', 'nurse']);
  expect((await self.purposes({ filter: { required: true } })).nodes).toMatchObject([{ text: 'House rules' }]);
  expect((await self.platformPurposes()).nodes).toMatchObject([{ text: 'Ground rules', scope: 'PLATFORM' }]);
  await self.withdrawConsent({ id: marketing.id });

  await self.acceptPlatformTerms({ purpose: 'platform_terms', purposeVersion: 1 });
  expect(await seenBy(elsewhere)).toEqual(['me']);
  await expect(self.patients()).rejects.toMatchObject({ code: 'consent_required', missing: missing.slice(1) });
  await grant(self, 'me', 'org_terms', { purposeVersion: 2 });
  expect(await seenBy(self)).toEqual(['me']);
  expect((await self.standing()).platformAcceptances).toEqual([{ purpose: 'platform_terms', version: 1 }]);
});
