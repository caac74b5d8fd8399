import { describe, expect, it } from 'vitest';

import { runWork } from '../../src/core/work.js';
import { useApp } from '../support/app.js';
import { createClinic, expectWaiting } from '../support/disclosures.js';
import { steppedTenant } from '../support/flows.js';
import { startReceiver } from '../support/receiver.js';
import { webhookTenant } from '../support/webhooks.js';

const NOTES = 'SUD_COUNSELING_NOTES';
const hear = (event: string) => ({ type: 'waitForEvent', event, correlationId: '*' });

describe('what work has seen', () => {
  const app = useApp();

  async function clinic() {
    const tenant = await createClinic(app);
    const { admin, partner, recipientId, publish } = tenant;
    await admin.registerEventType({ name: 'session', sensitivity: NOTES });
    await admin.registerEventType({ name: 'out' });
    const define = (key: string, event: string | undefined, steps: object[]) =>
      admin.publishWorkflow({ source: JSON.stringify({ key, trigger: event && { event }, steps }) });
    const startedBy = async (patient: string | undefined, type: string) =>
      (await admin.event({ id: await publish(patient, type) })).executions.nodes[0]!.id;
    async function hook(events: string[]) {
      const receiver = await startReceiver();
      await admin.createWebhook({ url: receiver.url, events, recipientId, purpose: 'treatment' });
      return receiver;
    }
    const statuses = async () => (await admin.deliveries()).nodes.map(({ status }) => status);

    /** How many executions, tasks and `out` events the partner gets. Its lists and its reads by ID must agree. */
    async function seen() {
      const text =
        '{ executions { nodes { id } } tasks { nodes { id } } events(filter: { type: "out" }) { nodes { id } } }';
      const idsOf = (lists: Record<string, { nodes: { id: string }[] }>) =>
        Object.values(lists).flatMap(({ nodes }) => nodes.map(({ id }) => id));
      const blocked = async () => (await tenant.decisions({ route: 'PARTNER', outcome: 'BLOCKED' })).length;
      const [all, before, listed] = [idsOf(await admin.query(text)), await blocked(), idsOf(await partner.query(text))];
      expect(await blocked()).toBe(before);
      const found = await partner.query(`{ ${all.map((id, n) => `n${n}: node(id: "${id}") { id }`).join(' ')} }`);
      expect(listed).toEqual(all.filter((_, n) => found[`n${n}`]));
      return `${listed.length} of ${all.length}`;
    }
    return { ...tenant, define, startedBy, hook, statuses, seen };
  }

  it("never lets protected data about nobody borrow a patient's consent", async () => {
    const { admin, define, startedBy, grant, publish, reaches, hook, statuses, seen } = await clinic();
    await grant('ann');
    await hook(['out']);
    await define('child', undefined, [{ type: 'emit', event: 'out' }]);
    await define('hears', 'visit', [hear('dose'), { type: 'emit', event: 'out' }]);
    await define('names', 'dose', [
      { type: 'task', title: 'Look', patient: 'ann' },
      { type: 'emit', event: 'out', patient: 'ann' },
      { type: 'workflow', workflow: 'child', patient: 'ann' },
    ]);
    const id = await startedBy('ann', 'visit');
    await publish();
    await reaches(id, 'COMPLETED');
    await expect.poll(statuses).toEqual(Array(3).fill('BLOCKED'));
    expect(await seen()).toBe('0 of 7');
    expect(await admin.query(`{ execution(id: "${id}") { patients } }`)).toEqual({ execution: { patients: ['ann'] } });
  });

  it("takes on the patient of a task that it waits for, as the answer is that patient's data", async () => {
    const { admin, define, startedBy, grant, reaches, hook, statuses } = await clinic();
    await grant('ann');
    await hook(['out']);
    await define('asks', 'dose', [
      { type: 'task', title: 'Ask the sibling', patient: 'ben', wait: true },
      { type: 'emit', event: 'out' },
    ]);
    const id = await startedBy('ann', 'dose');
    await admin.completeTask({ id: (await reaches(id, 'WAITING')).tasks.nodes[0]!.id, output: 'About ben' });
    await expect.poll(statuses).toEqual(['BLOCKED']);
    expect((await admin.query(`{ execution(id: "${id}") { patients } }`)).execution.patients).toEqual(['ann', 'ben']);
  });

  it("replays an event, and reruns its execution, at its type's present sensitivity", async () => {
    const { admin, define, publish, hook, statuses } = await clinic();
    await hook(['out']);
    await define('late', 'visit', [{ type: 'emit', event: 'out' }]);
    await publish('ann', 'visit');
    await expect.poll(statuses).toEqual(['DELIVERED']);
    await admin.registerEventType({ name: 'visit', sensitivity: 'PART2' });
    await admin.query('mutation { replayEvents(input: { workflowKey: "late" }) { __typename } }');
    await expect.poll(statuses).toEqual(['BLOCKED', 'DELIVERED']);
    await admin.rerunExecution({ id: (await admin.executions({ filter: { workflowKey: 'late' } })).nodes.at(-1)!.id });
    await expect.poll(statuses).toEqual(['BLOCKED', 'BLOCKED', 'DELIVERED']);
  });

  it("hears a stored event, and reruns from after the wait, at its type's present sensitivity", async () => {
    const { admin, define, startedBy, publish, hook, statuses } = await clinic();
    await admin.registerEventType({ name: 'result' });
    await hook(['out']);
    await define('late', 'visit', [hear('result'), { id: 'tell', type: 'emit', event: 'out' }]);
    const id = await startedBy('ann', 'visit');
    await publish('ann', 'result');
    await expect.poll(statuses).toEqual(['DELIVERED']);
    await admin.registerEventType({ name: 'result', sensitivity: 'PART2' });
    await admin.query('mutation { replayEvents(input: { workflowKey: "late" }) { __typename } }');
    await expect.poll(statuses).toEqual(['BLOCKED', 'DELIVERED']);
    await admin.rerunExecution({ id, fromStep: 'tell' });
    await expect.poll(statuses).toEqual(['BLOCKED', 'BLOCKED', 'DELIVERED']);
  });

  it('needs both consents after PART2 data and counselling notes', async () => {
    const { admin, define, startedBy, grant, publish, reaches, hook, statuses, seen, decisions } = await clinic();
    const receiver = await hook(['out']);
    await define('both', 'dose', [hear('session'), { type: 'task', title: 'Look' }, { type: 'emit', event: 'out' }]);
    const notes = await grant('ann', { sensitivity: NOTES });
    const id = await startedBy('ann', 'dose');
    await publish('ann', 'session');
    await reaches(id, 'COMPLETED');
    await expect.poll(statuses).toEqual(['BLOCKED']);
    expect(await seen()).toBe('0 of 3');

    const part2 = await grant('ann');
    expect(await seen()).toBe('3 of 3');
    await admin.replayDelivery({ id: (await admin.deliveries()).nodes[0]!.id });
    expect((await receiver.take(1))[0]!.json.notice.consents).toMatchObject([{ id: notes.id }, { id: part2.id }]);
    expect(await decisions({ route: 'WEBHOOK', outcome: 'ALLOWED' })).toHaveLength(2);
    await admin.withdrawConsent({ id: notes.id });
    expect(await seen()).toBe('0 of 3');
  });

  it('holds for an http step too', async () => {
    const { admin, define, startedBy, grant, publish, reaches, recipientId } = await clinic();
    const receiver = await startReceiver();
    await admin.createConnection({ key: 'ehr', baseUrl: receiver.url, recipientId, purpose: 'treatment' });
    await define('calls', 'session', [hear('dose'), { type: 'http', connection: 'ehr', path: '/notes' }]);
    async function errorAfter(patient: string | undefined, status: string) {
      const id = await startedBy('ann', 'session');
      await publish(patient);
      return (await reaches(id, status)).error?.code;
    }
    await grant('ann', { sensitivity: NOTES });
    expect(await errorAfter('ann', 'FAILED')).toBe('disclosure_blocked');
    await grant('ann');
    expect(await errorAfter(undefined, 'FAILED')).toBe('disclosure_blocked');
    await errorAfter('ann', 'COMPLETED');
    expect(receiver.requests).toHaveLength(1);
  });

  it("is not swapped for a consent step's sensitivity", async () => {
    const { define, startedBy, grant, reaches, recipientId, seen } = await clinic();
    const check = {
      type: 'consent',
      purpose: 'treatment',
      recipient: recipientId,
      sensitivity: 'sud_counseling_notes',
    };
    await define('asks', 'dose', [check]);
    await grant('ann', { sensitivity: NOTES });
    expect((await reaches(await startedBy('ann', 'dose'), 'FAILED')).error?.code).toBe('consent_missing');
    expect(await seen()).toBe('0 of 1');
    await grant('ann');
    await reaches(await startedBy('ann', 'dose'), 'COMPLETED');
    expect(await seen()).toBe('2 of 2');
  });

  it("keeps a patient from being notified of another's data", async () => {
    const { define, startedBy, publish, reaches } = await clinic();
    await define('tells', 'visit', [hear('dose'), { type: 'notify', toPatient: true, title: 'Hello' }]);
    for (const other of ['bob', undefined, 'ann']) {
      const id = await startedBy('ann', 'visit');
      await publish(other);
      const { error } = await reaches(id, other === 'ann' ? 'COMPLETED' : 'FAILED');
      expect(error?.code).toBe(other === 'ann' ? undefined : 'several_patients');
    }
  });

  it("rises, for a stored event, with its type's sensitivity", async () => {
    const { admin, partner, grant, publish, hook, statuses, seen } = await clinic();
    const receiver = await hook(['out']);
    const id = await publish('ann', 'out');
    await expect.poll(statuses).toEqual(['DELIVERED']);
    const replay = async () => admin.replayDelivery({ id: (await admin.deliveries()).nodes[0]!.id });
    await admin.registerEventType({ name: 'out', sensitivity: 'PART2' });
    await replay();
    await expect.poll(statuses).toEqual(['BLOCKED']);
    expect(await seen()).toBe('0 of 1');
    await grant('ann');
    await replay();
    expect((await receiver.take(2))[1]!.json).toMatchObject({ sensitivity: 'PART2', notice: { consents: [{}] } });
    expect(await seen()).toBe('1 of 1');
    expect((await partner.query(`{ event(id: "${id}") { sensitivity } }`)).event.sensitivity).toBe('PART2');
  });

  it('takes in a consent event only by its prefix, and never shows it to a partner', async () => {
    const { admin, partner, define, grant, hook, statuses } = await clinic();
    await hook(['*', '*.granted', 'care*']);
    const asked = await hook(['caregate.*']);
    await define('all', '*', [hear('*')]);
    const id = (await admin.publishEvent({ type: 'out' })).event.id;
    const { id: consentId } = await grant('ann');
    expect((await asked.take(1))[0]!.json.data).toMatchObject({ consentId });
    await expect.poll(statuses).toEqual(['DELIVERED', 'DELIVERED']);
    expect((await admin.query('{ executions { nodes { status event { id } } } }')).executions.nodes).toEqual([
      { status: 'WAITING', event: { id } },
    ]);
    const { events } = await partner.query('{ events(filter: { patient: "ann" }) { nodes { payload } } }');
    expect(events.nodes).toEqual([]);
    expect((await admin.events({ filter: { patient: 'ann' } })).nodes).toHaveLength(1);
  });
});

describe('locks', () => {
  const app = useApp({ workers: false });
  const waiters = `SELECT pid FROM pg_stat_activity WHERE wait_event_type = 'Lock' AND datname = current_database()`;

  it('a turn that may end a consent waits for the gate before it writes anything', async () => {
    const { id, admin, run, settle, settled, turn } = await steppedTenant(app);
    for (const name of ['go', 'discharged']) await admin.registerEventType({ name });
    await admin.grantConsent({ patient: 'ann', purpose: 'research', expiresOnEvent: 'discharged' });
    const execution = await run([hear('go'), { type: 'emit', event: 'discharged', patient: 'ann' }]);
    await settle();
    await admin.publishEvent({ type: 'go' });
    await turn();
    const [turning, written] = await runWork(app.services, id, async (work) => {
      work.lock('gate', { shared: true });
      await work.orm.execute('SELECT 1');
      const turning = turn();
      await expectWaiting(app, 1);
      return [
        turning,
        await app.database.sql(`SELECT FROM pg_locks WHERE mode = 'RowExclusiveLock' AND pid IN (${waiters})`),
      ];
    });
    await turning;
    expect(written).toEqual([]);
    expect((await settled(execution)).status).toBe('COMPLETED');
  });

  it('deleteWebhook does not hold the webhook while it waits for a delivery', async () => {
    const { id, admin, hook, publish } = await webhookTenant(app);
    const webhook = await hook();
    await publish();
    const [deletion] = await runWork(app.services, id, async ({ orm }) => {
      await orm.execute('SELECT FROM caregate.deliveries FOR NO KEY UPDATE');
      const deletion = admin.deleteWebhook({ id: webhook.id });
      await expect.poll(() => app.database.sql(waiters)).toHaveLength(1);
      await orm.execute('SELECT FROM caregate.webhooks FOR NO KEY UPDATE NOWAIT');
      return [deletion];
    });
    await deletion;
    await webhook.shows('CANCELLED 0');
  });
});
