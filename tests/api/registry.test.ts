import { describe, expect, it } from 'vitest';

import type { Graph, Part } from '../../src/core/registry/links.js';
import { MAX_FINDINGS, spread } from '../../src/core/registry/spread.js';
import { useApp } from '../support/app.js';
import type { Client } from '../support/client.js';
import { ask, steppedTenant } from '../support/flows.js';

const app = useApp({ workers: false });

const stop = { type: 'stop' };
const emit = (event: string) => ({ id: `emit-${event.replace('.', '-')}`, type: 'emit', event });
const child = (workflow: string, more: object = {}) => ({ type: 'workflow', workflow, ...more });
const decides = { fact: 'decision', params: { key: 'triage', facts: { score: 9 } }, operator: 'equal', value: 'high' };

async function clinic(events: string[] = []) {
  const tenant = await steppedTenant(app);
  const { admin } = tenant;
  for (const name of events) await admin.registerEventType({ name });
  const purposed = {
    recipientId: (await admin.createRecipient({ name: 'A payer' })).recipient.id,
    purpose: 'treatment',
  };
  const mutate = (name: string, input: object) =>
    admin.query(
      `mutation($input: ${name[0]!.toUpperCase()}${name.slice(1)}Input!) { ${name}(input: $input) { __typename } }`,
      {
        input,
      },
    );
  return {
    ...tenant,
    purposed,
    mutate,
    flow: (key: string, event: string | string[] | undefined, steps: object[], more: object = {}) =>
      admin.publishWorkflow({ source: JSON.stringify({ key, trigger: event && { event }, steps, ...more }) }),
    hook: async (events: string[], more: object = {}) =>
      (await admin.createWebhook({ url: `${app.url}/secret-path`, events, ...purposed, ...more })).webhook.id,
    table: () => mutate('importDecisions', { format: 'CSV', name: 'triage', source: 'in:score,out:level\n>5,high\n' }),
    sla: (key: string, more: object) =>
      mutate('publishSla', { source: JSON.stringify({ key, target: '1h', ...more }) }),
  };
}

describe('the registry', () => {
  const list = async (client: Client, args = '', fields = 'kind key status') =>
    (await client.query(`{ processes${args && `(${args})`} { nodes { ${fields} } pageInfo { endCursor } } }`))
      .processes;
  const keys = async (client: Client, args?: string) => (await list(client, args)).nodes.map(({ key }: Part) => key);

  it('lists every automation with its owner, trigger, status and figures', async () => {
    const { admin, flow, hook, table, sla, mutate, settle, keyWith } = await clinic(['referred', 'seen']);
    await flow('intake', 'referred', [ask], { name: 'Intake', owner: 'Front desk', tags: ['admissions'] });
    await sla('first-visit', { start: 'referred', stop: 'seen', owner: 'Quality' });
    await table();
    const webhook = await hook(['referred'], { when: { all: [] } });
    await mutate('evaluateDecision', { key: 'triage', facts: { score: 9 } });
    for (const correlationId of ['prompt', 'late', 'open'])
      await admin.publishEvent({ type: 'referred', correlationId });
    await admin.publishEvent({ type: 'seen', correlationId: 'prompt' });
    await settle();
    await admin.publishEvent({ type: 'referred', correlationId: 'more' });
    await settle('2h');
    await admin.publishEvent({ type: 'seen', correlationId: 'late' });
    await settle();

    const fields = `kind key name owner tags version status running trigger { kind events conditional }
      stats { started open completed failed }`;
    const trigger = { kind: 'EVENT', events: ['referred'], conditional: false };
    expect((await list(admin, '', fields)).nodes).toMatchObject([
      { kind: 'WEBHOOK', key: webhook, name: '127.0.0.1', trigger: { ...trigger, conditional: true }, running: 4 },
      { kind: 'DECISION', key: 'triage', version: 1, running: null, stats: { started: 1, completed: 1 } },
      { kind: 'SLA', owner: 'Quality', trigger, running: 2, stats: { started: 4, open: 2, completed: 1, failed: 1 } },
      { name: 'Intake', owner: 'Front desk', tags: ['admissions'], status: 'ACTIVE', trigger, stats: { open: 4 } },
    ]);
    const earlier = await list(admin, 'until: "2020-01-01T00:00:00Z", filter: { kind: [WORKFLOW] }', fields);
    expect(earlier.nodes).toMatchObject([{ running: 4, stats: { started: 0 } }]);

    await admin.createRole({ key: 'author', name: 'Author', permissions: ['workflows.read'] });
    expect(
      (await list(await keyWith('author'), '', 'key running stats { started } stepStats { __typename }')).nodes,
    ).toEqual([{ key: 'intake', running: null, stats: null, stepStats: null }]);
    expect(await keys((await app.createTenant()).admin)).toEqual([]);
  });

  it('filters and pages', async () => {
    const { admin, flow } = await clinic(['planned']);
    const at = { date: '{{ event.payload.due }}', key: '{{ event.patient }}' };
    await flow('nightly', undefined, [stop], { trigger: { cron: '0 2 * * *' }, owner: 'Billing' });
    await flow('review', undefined, [stop], { trigger: { event: 'planned', at }, tags: ['clinical'] });
    await flow('helper', undefined, [stop], { description: 'Shared by Others' });
    await admin.saveWorkflowDraft({ key: 'idea', source: 'not yet' });
    await admin.saveWorkflowDraft({ key: 'helper', source: 'not yet' });
    await admin.disableWorkflow({ key: 'nightly' });
    await admin.pauseWorkflow({ key: 'review' });
    const found = {
      'status: [DRAFT, DISABLED]': ['idea', 'nightly'],
      'status: [PAUSED], trigger: [DATE], tag: "clinical"': ['review'],
      'trigger: [SCHEDULE], owner: "Billing"': ['nightly'],
      'search: "by oTHers"': ['helper'],
      'search: "planned"': ['review'],
      'kind: [SLA]': [],
    };
    for (const [filter, expected] of Object.entries(found))
      expect(await keys(admin, `filter: { ${filter} }`), filter).toEqual(expected);
    const { pageInfo } = await list(admin, 'first: 2');
    expect(await keys(admin, `after: "${pageInfo.endCursor}"`)).toEqual(['review', 'nightly']);
    expect(await admin.query('{ process(kind: WEBHOOK, key: "review") { key } }')).toEqual({ process: null });
  });
});

describe('impact', () => {
  type Found = Part & { effect: string; path: { kind: string; to: Part }[] };

  async function impactOf(client: Client, kind: string, key: string) {
    const { impact } = await client.query(`{ impact(kind: ${kind}, key: "${key}") {
      running scheduledStarts hidden complete unresolved { workflowKey stepId kind }
      findings { kind key effect running otherSources { key } path { from { key } kind to { key } stepId } } } }`);
    const told = ({ effect, path }: Found) =>
      `${effect}: ${path.map((link) => `${link.kind} ${link.to.key}`).join(', ')}`;
    return impact && { ...impact, told: impact.findings.map(told).sort() };
  }

  it('follows emitted events to all that hears them, and round a cycle', async () => {
    const { admin, flow, hook, sla, settle, keyWith } = await clinic(['referred', 'admitted', 'bed.given', 'walk-in']);
    const at = { date: '2999-01-01', key: '{{ event.id }}', cancelOn: 'admitted' };
    await flow('intake', 'referred', [ask, emit('admitted')]);
    await flow('beds', ['admitted', 'walk-in'], [emit('bed.given'), emit('referred')]);
    await flow('meals', 'walk-in', [{ type: 'waitForEvent', event: 'bed.*' }]);
    await flow('chase', undefined, [emit('walk-in')], { trigger: { event: 'walk-in', at } });
    await flow('retired', 'admitted', [stop]);
    await admin.disableWorkflow({ key: 'retired' });
    await sla('wait', { start: 'walk-in', stop: 'admitted' });
    await sla('stay', { start: 'admitted' });
    await flow('alarm', 'caregate.sla.breached', [stop]);
    const webhook = await hook(['bed.*']);
    await admin.publishEvent({ type: 'referred' });
    await admin.publishEvent({ type: 'walk-in' });
    await settle();

    const impact = await impactOf(admin, 'WORKFLOW', 'intake');
    const beds = 'EMITS admitted, TRIGGERS beds';
    expect(impact.told).toEqual([
      'OVERRUNS: EMITS admitted, CANCELS_START chase',
      'OVERRUNS: EMITS admitted, STOPS_SLA wait',
      `STALLS: ${beds}, EMITS bed.given, AWAITED_BY meals`,
      'STARVED: EMITS admitted',
      'STARVED: EMITS admitted, STARTS_SLA stay',
      'STARVED: EMITS admitted, STARTS_SLA stay, EMITS caregate.sla.breached',
      'STARVED: EMITS admitted, STARTS_SLA stay, EMITS caregate.sla.breached, TRIGGERS alarm',
      `STARVED: ${beds}`,
      `STARVED: ${beds}, EMITS bed.given`,
      `STARVED: ${beds}, EMITS bed.given, DELIVERED_TO ${webhook}`,
      `STARVED: ${beds}, EMITS referred`,
    ]);
    expect(impact).toMatchObject({ running: 2, hidden: 0, complete: true, scheduledStarts: 0 });
    const finding = (key: string) => impact.findings.find((each: Part) => each.key === key);
    expect(finding('admitted')).toMatchObject({ path: [{ from: { key: 'intake' }, stepId: 'emit-admitted' }] });
    expect([finding('beds').otherSources, finding('alarm').otherSources]).toEqual([[{ key: 'walk-in' }], []]);
    expect(['wait', 'stay', 'admitted'].map((key) => finding(key).running)).toEqual([1, 0, null]);
    expect((await impactOf(admin, 'WORKFLOW', 'chase')).scheduledStarts).toBe(1);
    expect((await impactOf(admin, 'EVENT_TYPE', 'bed.given')).told).toContain('FAILS: EMITTED_BY beds');
    expect(await impactOf(admin, 'WEBHOOK', webhook.toUpperCase())).toMatchObject({ told: [], running: 1 });

    const staff = await keyWith('staff');
    const seen = await impactOf(staff, 'WORKFLOW', 'intake');
    expect([seen.hidden, JSON.stringify(seen).includes(webhook)]).toEqual([1, false]);
    await expect(impactOf(staff, 'WEBHOOK', webhook)).rejects.toMatchObject({ code: 'forbidden' });
    for (const kind of ['WORKFLOW', 'EVENT_TYPE', 'DECISION', 'SLA', 'WEBHOOK', 'CONNECTION', 'NOTIFICATION_CHANNEL'])
      expect(await impactOf(admin, kind, 'missing\\u0000')).toBeNull();
  });

  it('follows children, parents, connections and decisions', async () => {
    const { admin, flow, hook, table, sla, purposed } = await clinic(['billed']);
    await admin.createConnection({ key: 'payer', baseUrl: app.url, ...purposed });
    await admin.configureNotificationChannel({ channel: 'SMS', connection: 'payer', path: '/sms', ...purposed });
    await table();
    await flow('remit', undefined, [stop]);
    await flow('submit', undefined, [{ type: 'http', connection: 'payer', path: '/' }, child('remit')]);
    await flow('claim', undefined, [child('submit')]);
    await flow('batch', undefined, [child('submit', { wait: false }), child('{{ input.next }}', { id: 'next' })]);
    await flow('page', undefined, [{ type: 'notify', role: 'admin', title: 'Hello', channels: ['sms'] }]);
    await flow('rank', undefined, [{ type: 'decision', decision: 'triage' }]);
    await flow('branch', undefined, [{ type: 'condition', when: { not: decides }, then: [stop] }]);
    await flow('urgent', undefined, [stop], { trigger: { event: 'billed', when: decides } });

    expect(await impactOf(admin, 'WORKFLOW', 'submit')).toMatchObject({
      told: ['FAILS: CALLED_BY batch', 'FAILS: CALLED_BY claim', 'STARVED: STARTS_CHILD remit'],
      unresolved: [{ workflowKey: 'batch', stepId: 'next', kind: 'WORKFLOW' }],
    });
    // A child that is not started does no harm to its other parents.
    const claim = await impactOf(admin, 'WORKFLOW', 'claim');
    expect(claim.told).toEqual(['STARVED: STARTS_CHILD submit', 'STARVED: STARTS_CHILD submit, STARTS_CHILD remit']);
    expect(claim.findings[0].otherSources).toEqual([{ key: 'batch' }]);
    expect((await impactOf(admin, 'CONNECTION', 'payer')).told).toEqual([
      'FAILS: CALLED_BY SMS',
      'FAILS: CALLED_BY SMS, CALLED_BY page',
      'FAILS: CALLED_BY submit',
      'FAILS: CALLED_BY submit, CALLED_BY claim',
      'STARVED: CALLED_BY submit, STARTS_CHILD remit',
    ]);
    await sla('prompt', {});
    await flow('call', undefined, [{ ...ask, sla: 'prompt' }]);
    expect((await impactOf(admin, 'WORKFLOW', 'call')).told).toContain('STARVED: STARTS_SLA prompt');
    await sla('risky', { start: { event: 'billed', when: decides } });
    const webhook = await hook(['billed'], { when: decides });
    expect((await impactOf(admin, 'DECISION', 'triage')).told).toEqual([
      ...[webhook, 'branch', 'rank', 'risky', 'urgent'].map((key) => `FAILS: CALLED_BY ${key}`).sort(),
      'STARVED: CALLED_BY risky, EMITS caregate.sla.breached',
    ]);
  });

  it('stops at its limit, and says so', () => {
    const from = (part: Part) => [
      { from: part, kind: 'STARTS_CHILD', to: { ...part, key: `${Number(part.key) + 1}` } },
    ];
    const { findings, complete } = spread({ from } as unknown as Graph, { kind: 'WORKFLOW', key: '0' });
    expect([findings.length, complete]).toEqual([MAX_FINDINGS, false]);
  });
});
