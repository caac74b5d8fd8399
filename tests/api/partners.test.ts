import fc from 'fast-check';
import { describe, expect, it } from 'vitest';

import { closeGate } from '../../src/core/disclosures/gate.js';
import { runWork } from '../../src/core/work.js';
import { sensitivities } from '../../src/db/enums.js';
import { useApp } from '../support/app.js';
import { times } from '../support/calls.js';
import type { Client } from '../support/client.js';
import { createBusyClinic, createClinic, expectWaiting } from '../support/disclosures.js';

const app = useApp();

const idsOf = async (client: Client, list: string): Promise<string[]> =>
  (await client.query(`{ list: ${list} { nodes { id } } }`)).list.nodes.map(({ id }: { id: string }) => id);

const forbidden = { code: 'forbidden' };

it('a key is a partner by its recipient, which needs a purpose; the role alone gives nothing', async () => {
  const { admin, recipientId, partnerWith, personWith, publish } = await createClinic(app);
  const cases: [object, string][] = [
    [{ role: 'partner', purpose: 'treatment' }, 'recipientId'],
    [{ role: 'partner', recipientId }, 'purpose'],
    [{ role: 'staff', recipientId }, 'purpose'],
    [{ role: 'partner', recipientId, purpose: 'gossip' }, 'purpose'],
  ];
  for (const [input, field] of cases)
    await expect(admin.createApiKey({ name: 'Key', role: '', ...input })).rejects.toHaveProperty(['fields', field]);

  await publish('ann');
  const mighty = await partnerWith({ role: 'admin' });
  expect(await mighty.query('{ viewer { permissions } events(filter: { type: "dose" }) { nodes { id } } }')).toEqual({
    viewer: { permissions: ['events.read', 'executions.read', 'tasks.read'] },
    events: { nodes: [] },
  });
  expect((await mighty.post('/events', { event: 'visit', payload: {} })).status).toBe(403);
  await expect(idsOf(await personWith('partner'), 'events')).rejects.toMatchObject(forbidden);
  const { id } = (await admin.apiKeys()).nodes.at(-1)!;
  await expect(admin.revokeApiKey({ id })).rejects.toMatchObject({ code: 'conflict' });
});

describe('reads', () => {
  it('give a blocked record as a missing one, and record the attempt', async () => {
    const { admin, partner, grant, work, decisions, recipientId } = await createBusyClinic(app);
    const consent = await grant('ann');
    const ids = Object.values(await work('ann'));
    const found = async () =>
      Object.values(
        await partner.query(`{ ${[...ids, recipientId].map((id, n) => `n${n}: node(id: "${id}") { id }`).join(' ')} }`),
      );
    expect(await found()).toEqual([...ids.map((id) => ({ id })), null]);
    await admin.withdrawConsent({ id: consent.id });
    expect(await found()).toEqual([null, null, null, null]);
    for (const list of ['events(filter: { type: "dose" })', 'executions', 'tasks'])
      expect(await idsOf(partner, list)).toEqual([]);
    const recorded = (await decisions({ route: 'PARTNER' })).map(({ reason, subjectId }) => `${reason} ${subjectId}`);
    expect(recorded.sort()).toEqual(
      ['CONSENT', 'CONSENT_WITHDRAWN'].flatMap((reason) => ids.map((id) => `${reason} ${id}`)).sort(),
    );
    await expect(idsOf(partner, 'tasks(filter: { assignRole: "staff" })')).rejects.toMatchObject(forbidden);
  });

  it('need the consent of every patient whose data reached the record', async () => {
    const { admin, partner, grant, publish, reaches } = await createClinic(app);
    const steps = [
      { type: 'waitForEvent', event: 'dose', correlationId: '*' },
      { type: 'task', title: 'Compare' },
      { type: 'emit', event: 'compared' },
    ];
    await admin.registerEventType({ name: 'compared' });
    await admin.publishWorkflow({ source: JSON.stringify({ key: 'compare', trigger: { event: 'visit' }, steps }) });
    await grant('ann');
    const id = await publish('ann', 'visit');
    await publish('bob');
    await reaches((await admin.event({ id })).executions.nodes[0]!.id, 'COMPLETED');
    async function counts() {
      const { event, ...lists } = await partner.query(`{ event(id: "${id}") { executions { nodes { id } } }
        executions { nodes { id } } tasks { nodes { id } } events(filter: { type: "compared" }) { nodes { id } } }`);
      return [event.executions, ...Object.values(lists)].map(({ nodes }) => nodes.length);
    }
    expect(await counts()).toEqual([0, 0, 0, 0]);
    await grant('bob');
    expect(await counts()).toEqual([1, 1, 1, 1]);
  });

  it('page as if hidden records did not exist, and record only what is returned, in a constant number of statements', async () => {
    const { admin, partner, grant, decisions } = await createClinic(app);
    await grant('ann');
    const events = times(63, (n) => ({ type: 'dose', patient: n % 3 === 1 ? 'ann' : 'bob' }));
    const visible = (await admin.publishEvents({ events })).results
      .filter((_, n) => n % 3 === 1)
      .map(({ event }) => event.id)
      .reverse();
    async function page(first: number, after?: string) {
      const from = app.statements.length;
      const { events } = await partner.query(
        'query ($first: Int, $after: String) { events(first: $first, after: $after, filter: { type: "dose" }) { nodes { id } pageInfo { hasNextPage endCursor } } }',
        { first, after },
      );
      const statements = app.statements
        .slice(from)
        .filter(
          (text) => /"(events|consents|disclosures)"/.test(text) && !text.includes('INSERT INTO "caregate"."events"'),
        );
      return {
        ...events.pageInfo,
        ids: events.nodes.map(({ id }: { id: string }) => id),
        statements: statements.length,
      };
    }
    const first = await page(1);
    expect(first).toMatchObject({ ids: visible.slice(0, 1), hasNextPage: true, statements: 4 });
    expect(await decisions()).toMatchObject([{ subjectId: visible[0] }]);
    expect(await page(20, first.endCursor)).toMatchObject({ ids: visible.slice(1), hasNextPage: false, statements: 4 });
    expect(await decisions()).toHaveLength(21);
  });

  it('drop a record whose consent ends after the page was selected, and go on to the next', async () => {
    const { id, admin, partner, grant, publish } = await createClinic(app);
    const [, ending] = [await grant('ann'), await grant('bob')];
    const [kept] = [await publish('ann'), await publish('bob')];
    const [withdrawal, list] = await runWork(app.services, id, async (work) => {
      closeGate(work);
      await work.orm.execute('SELECT 1');
      const withdrawal = admin.withdrawConsent({ id: ending.id });
      await expectWaiting(app, 1);
      const list = idsOf(partner, 'events(first: 1, filter: { type: "dose" })');
      await expectWaiting(app, 2);
      return [withdrawal, list];
    });
    await withdrawal;
    expect(await list).toEqual([kept]);
  });

  it('are narrowed to just what the gate allows, whatever the ledger holds', async () => {
    const { admin, recipientId, partnerWith, grant, decisions } = await createClinic(app);
    const other = (await admin.createRecipient({ name: 'Another' })).recipient.id;
    const purposes = ['treatment', 'study'];
    await admin.publishPurpose({
      key: 'study',
      name: 'A study',
      legalBasis: 'CONSENT',
      texts: [{ locale: 'en', text: 'I agree.' }],
    });
    for (const sensitivity of sensitivities)
      await admin.registerEventType({ name: sensitivity.toLowerCase(), sensitivity });
    const consent = fc.record({
      purpose: fc.constantFrom(...purposes),
      sensitivity: fc.constantFrom(...sensitivities),
      recipientIds: fc.constantFrom([recipientId], [other, recipientId], [other], null),
      fate: fc.constantFrom('kept', 'kept', 'withdrawn', 'expired'),
    });
    const ledgers = fc.sample(fc.array(consent, { minLength: 1, maxLength: 4 }), { seed: 4, numRuns: 30 });
    await Promise.all(
      ledgers.map(async (ledger, n) => {
        for (const { fate, recipientIds, ...scope } of ledger) {
          const expiresAt = new Date(
            app.clock.now().getTime() + (fate === 'expired' ? 1 : 9) * 3_600_000,
          ).toISOString();
          const sensitivity = recipientIds ? scope.sensitivity : 'GENERAL';
          const { id } = await grant(`p${n}`, { ...scope, sensitivity, recipientIds, expiresAt });
          if (fate === 'withdrawn') await admin.withdrawConsent({ id });
        }
      }),
    );
    const events = [undefined, ...times(31, (n) => `p${n}`)].flatMap((patient) =>
      sensitivities.map((sensitivity) => ({ type: sensitivity.toLowerCase(), patient, correlationId: 'all' })),
    );
    const ids = (await admin.publishEvents({ events })).results.map(({ event }) => event.id);
    await admin.leaveOrganization({ patient: 'p0' });
    await app.advance('2h');
    for (const purpose of purposes) {
      const partner = await partnerWith({ purpose });
      const listed = await idsOf(partner, 'events(first: 500, filter: { correlationId: "all" })');
      expect(await decisions({ purpose, outcome: 'BLOCKED' })).toEqual([]);
      const judged = await partner.query(`{ ${ids.map((id, n) => `e${n}: event(id: "${id}") { id }`).join(' ')} }`);
      expect(listed.reverse()).toEqual(ids.filter((_, n) => judged[`e${n}`]));
    }
    expect(new Set((await decisions()).map(({ reason }) => reason)).size).toBe(8);
  });
});

it('a subscription decides each update as it is sent, and leaves no trace of those that it drops', async () => {
  const { admin, partner, grant, publish, work, decisions } = await createBusyClinic(app);
  const consent = await grant('ann');
  await grant('eve');
  const after = await partner.updateCursor();
  const listen = (field: string, filter: string, selection: string, from = after) =>
    partner.subscribe(
      `subscription ($after: String) { ${field}(filter: { ${filter} }, after: $after) { cursor ${selection} } }`,
      { after: from },
    );
  const events = listen('eventPublished', 'type: "dose"', 'event { id payload disclosureNotice { text } }');
  const tasks = listen('taskUpdated', '', 'status');
  const executions = listen('executionUpdated', 'status: [WAITING]', 'execution { id }');
  await work('bob');
  const first = await work('ann');
  await Promise.all([events, tasks, executions].map((stream) => stream.take(1)));
  await admin.withdrawConsent({ id: consent.id });
  await work('ann');
  const last = await work('eve');
  await Promise.all([events, tasks, executions].map((stream) => stream.take(2)));

  expect(events.updates.map(({ event }) => event)).toEqual(
    [first, last].map(({ event: id }) => ({
      id,
      payload: { drug: 'methadone' },
      disclosureNotice: { text: expect.any(String) },
    })),
  );
  expect(executions.updates.map(({ execution }) => execution.id)).toEqual([first.execution, last.execution]);
  expect((await decisions()).map(({ subjectId }) => subjectId).sort()).toEqual(
    [first, last].flatMap(Object.values).sort(),
  );

  // Going back gives nothing of a patient who has since withdrawn, and a cursor resumes without telling its position.
  const [replay, resumed] = [after, events.updates[1].cursor].map((from) =>
    listen('eventPublished', 'type: "dose"', 'event { id }', from),
  );
  const next = await publish('eve');
  expect((await replay!.take(2)).map(({ event }) => event.id)).toEqual([last.event, next]);
  expect(await resumed!.take(1)).toMatchObject([{ event: { id: next } }]);
  expect(replay!.updates[0].cursor).not.toBe(events.updates[1].cursor);
  const [plain, probing] = [
    listen('taskUpdated', '', '', await admin.updateCursor()),
    listen('taskUpdated', 'mine: true', ''),
  ];
  await expect.poll(() => [plain.error?.code, probing.error?.code]).toEqual(['invalid_input', 'forbidden']);
});
