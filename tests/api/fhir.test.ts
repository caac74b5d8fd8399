import { describe, expect, it } from 'vitest';

import { executionStatuses, sensitivities, taskIntents, taskPriorities, taskStatuses } from '../../src/db/enums.js';
import { stepTypes } from '../../src/engine/steps/index.js';
import { useApp } from '../support/app.js';
import type { Client } from '../support/client.js';
import { createBusyClinic, createClinic, SECRET_NOTE } from '../support/disclosures.js';
import { codeProblems, structuralProblems } from '../support/fhir.js';

const app = useApp();

/** Every resource that these tests see has passed both checks. */
async function fhirOf(client: Client, type: 'Task' | 'Execution' | 'Consent' | 'Workflow', id: string) {
  const { node } = await client.query(`{ node(id: "${id}") { ... on ${type} { fhir } } }`);
  if (node) expect([...structuralProblems(node.fhir), ...codeProblems(node.fhir)]).toEqual([]);
  return node?.fhir;
}

const codesOf = (codings: { code: string }[]) => codings.map(({ code }) => code);

async function readerOf(clinic: Awaited<ReturnType<typeof createClinic>>, permission: string) {
  const key = permission.replace('.', '-');
  await clinic.admin.createRole({ key, name: key, permissions: [permission] });
  return clinic.keyWith(key);
}

describe('Task', () => {
  it('maps a task, and the execution that groups it', async () => {
    const { admin, id: organization, work, personWith, reaches } = await createBusyClinic(app);
    const ids = await work('ann');
    const nurse = await personWith('staff');
    await nurse.claimTask({ id: ids.task });
    await nurse.completeTask({ id: ids.task, output: { given: true } });
    const { workflow, correlationId } = await reaches(ids.execution, 'COMPLETED');
    const task = await fhirOf(admin, 'Task', ids.task);
    const shared = {
      status: 'completed',
      for: { type: 'Patient', identifier: { system: `urn:caregate:${organization}:patient`, value: 'ann' } },
      groupIdentifier: { value: correlationId },
      output: [{ valueString: '{"given":true}' }],
    };
    expect(task).toMatchObject({
      ...shared,
      code: { text: SECRET_NOTE },
      partOf: [{ reference: `Task/${ids.execution}` }],
      owner: { type: 'Practitioner', identifier: { value: `urn:uuid:${nurse.principalId}` } },
    });
    expect(Date.parse(task.restriction.period.end) - Date.parse(task.authoredOn)).toBe(30 * 60_000);
    expect(codesOf(task.meta.security)).toEqual(['R', 'ETH', '42CFRPart2', 'NORDSCLCD']);
    const { workflow: plan } = await admin.query('{ workflow(key: "review") { fhir } }');
    expect(await fhirOf(admin, 'Execution', ids.execution)).toMatchObject({
      ...shared,
      id: ids.execution,
      meta: task.meta,
      instantiatesCanonical: `${plan.fhir.url}|${workflow.version}`,
    });
  });

  it('is valid in every status, priority, intent and sensitivity', async () => {
    const { admin, work } = await createBusyClinic(app);
    const ids = await work('ann');
    async function across(type: 'Task' | 'Execution', column: string, values: readonly string[]) {
      const id = type === 'Task' ? ids.task : ids.execution;
      const resources = [];
      for (const value of values) {
        await app.database.sql(`UPDATE caregate.${type}s SET ${column} = $1 WHERE id = $2`, [value, id]);
        resources.push(await fhirOf(admin, type, id));
      }
      return resources.map((each) => each[column] ?? codesOf(each.meta.security)[0]).join(' ');
    }
    await admin.pauseExecution({ id: ids.execution });
    expect((await fhirOf(admin, 'Execution', ids.execution)).status).toBe('on-hold');
    await app.database.sql('UPDATE caregate.executions SET held_by = NULL, wake_at = NULL WHERE id = $1', [
      ids.execution,
    ]);
    expect(await across('Task', 'status', taskStatuses)).toBe('ready in-progress on-hold completed failed cancelled');
    expect(await across('Task', 'priority', taskPriorities)).toBe('routine urgent asap stat');
    expect(await across('Task', 'intent', taskIntents)).toBe('proposal plan order');
    expect(await across('Task', 'sensitivity', sensitivities)).toBe('N R V');
    expect(await across('Execution', 'status', executionStatuses)).toBe(
      `ready ${'in-progress '.repeat(4)}completed failed failed cancelled`,
    );
  });

  it('leaves out blank text, and what other permissions guard', async () => {
    const clinic = await createBusyClinic(app);
    const { admin, work, personWith } = clinic;
    const { site } = await admin.createSite({ name: 'North' });
    const { task } = await admin.createTask({ title: 'Call', description: ' ', siteId: site.id });
    const ids = await work('ann');
    await (await personWith('staff')).claimTask({ id: ids.task });
    const plain = await fhirOf(admin, 'Task', task.id);
    expect(plain.location.display).toBe('North');
    expect(plain).not.toHaveProperty('description');

    const tasksOnly = await readerOf(clinic, 'tasks.read');
    const hidden = async (id: string) => {
      const [all, some] = [await fhirOf(admin, 'Task', id), await fhirOf(tasksOnly, 'Task', id)];
      return Object.keys(all).filter((name) => !(name in some));
    };
    expect(await hidden(task.id)).toEqual(['location']);
    expect(await hidden(ids.task)).toEqual(['groupIdentifier', 'partOf', 'owner']);
    const executionsOnly = await readerOf(clinic, 'executions.read');
    expect((await fhirOf(executionsOnly, 'Execution', ids.execution)).instantiatesCanonical).toMatch(/:review$/);
  });

  it('gives a partner what the gate released, with the notice, and only while the consent lasts', async () => {
    const { admin, partner, grant, work } = await createBusyClinic(app);
    const consent = await grant('ann');
    const ids = await work('ann');
    await admin.completeTask({ id: ids.task, output: { note: SECRET_NOTE } });
    const [task, execution] = [
      await fhirOf(partner, 'Task', ids.task),
      await fhirOf(partner, 'Execution', ids.execution),
    ];
    expect(Object.keys(task).join(' ')).toBe(
      'resourceType id meta groupIdentifier partOf status intent priority for executionPeriod authoredOn note restriction',
    );
    for (const resource of [task, execution]) {
      expect(resource.note).toEqual([
        { text: expect.stringContaining('42 CFR') },
        { text: `Consent ${consent.id}, for treatment: Doses` },
      ]);
      expect(JSON.stringify(resource)).not.toContain(SECRET_NOTE);
    }
    await expect(partner.query('{ executions { nodes { workflow { fhir } } } }')).rejects.toMatchObject({
      message: expect.stringContaining("A partner's key cannot use Workflow.fhir."),
    });

    // The execution has since seen more than the consent covers, so its task must not name it.
    const raise = `UPDATE caregate.executions SET sensitivity = 'SUD_COUNSELING_NOTES' WHERE id = $1`;
    await expect.poll(async () => (await admin.execution({ id: ids.execution })).status).toBe('COMPLETED');
    await app.database.sql(raise, [ids.execution]);
    expect(JSON.stringify(await fhirOf(partner, 'Task', ids.task))).not.toContain(ids.execution);
    await admin.withdrawConsent({ id: consent.id });
    expect(await fhirOf(partner, 'Task', ids.task)).toBeUndefined();
  });
});

describe('Consent', () => {
  it('maps what it permits, to whom and for how long', async () => {
    const { admin, grant, recipientId } = await createClinic(app);
    const expiresAt = new Date(app.clock.now().getTime() + 3_600_000).toISOString();
    const ids = {
      part2: (await grant('ann', { expiresAt })).id,
      notes: (await grant('ann', { sensitivity: 'SUD_COUNSELING_NOTES', purpose: 'payment', expiresAt })).id,
      general: (await admin.grantConsent({ patient: 'ann', purpose: 'analytics' })).consent.id,
    };
    expect(await fhirOf(admin, 'Consent', ids.part2)).toMatchObject({
      status: 'active',
      patient: { identifier: { value: 'ann' } },
      performer: [{ display: 'The patient' }],
      provision: {
        period: { end: expiresAt },
        provision: [
          {
            type: 'permit',
            actor: [{ reference: { display: 'County hospital', identifier: { value: `urn:uuid:${recipientId}` } } }],
            securityLabel: [{ code: 'R' }],
            purpose: [{ code: 'TREAT' }],
            code: [{ text: 'Doses' }],
          },
        ],
      },
    });
    const [general] = (await fhirOf(admin, 'Consent', ids.general)).provision.provision;
    expect([general.actor, ...codesOf([...general.securityLabel, ...general.purpose])]).toEqual([
      undefined,
      'N',
      'analytics',
    ]);
    for (const purpose of ['operations', 'research', 'marketing_email', 'marketing_sms']) {
      const { provision } = await fhirOf(admin, 'Consent', (await grant('bob', { purpose, expiresAt })).id);
      expect(provision.provision[0].purpose[0].system).toMatch(/v3-ActReason$/);
    }

    const { withdrawnAt } = (await admin.withdrawConsent({ id: ids.notes })).consent;
    await app.advance('2h');
    expect(await fhirOf(admin, 'Consent', ids.notes)).toMatchObject({
      status: 'inactive',
      provision: { period: { end: withdrawnAt }, provision: [{ securityLabel: [{ code: 'PSYTHPN' }] }] },
    });
    expect((await fhirOf(admin, 'Consent', ids.part2)).status).toBe('inactive');
  });

  it('masks the patient and the recipients from a caller who may not see them', async () => {
    const clinic = await createClinic(app);
    const consent = await fhirOf(await readerOf(clinic, 'consents.read'), 'Consent', (await clinic.grant('zq-ann')).id);
    const masked = { extension: [expect.objectContaining({ valueCode: 'masked' })] };
    expect([consent.patient, consent.provision.provision[0].actor[0].reference]).toEqual([masked, masked]);
    expect(JSON.stringify(consent)).not.toMatch(new RegExp(`zq-ann|County|${clinic.recipientId}`));
  });
});

describe('PlanDefinition', () => {
  const when = { fact: 'event', path: '$.payload.risk', operator: 'equal', value: 'high' };
  const set = { type: 'set', values: { a: 1 } };
  const samples: Record<string, object> = {
    condition: { when, then: [{ ...set, id: 'with_underscore' }, set], else: [set] },
    task: { title: 'Call', assignRole: 'staff', priority: 'stat', due: '15m', compensate: [set] },
    notify: { role: 'admin', title: 'Told' },
    set,
    emit: { event: 'visit' },
    sleep: { for: '1h30m' },
    waitForEvent: { event: ['visit', 'lab.*'], when, timeout: '1h', onTimeout: [set] },
    parallel: { branches: [[set], [set]] },
    forEach: { items: [1], steps: [set] },
    repeat: { steps: [set], until: when, max: 2 },
    approval: { approvers: ['admin', { member: 'someone' }], due: '2h', onRejected: [set] },
    workflow: { workflow: 'child' },
    job: { queue: 'beds', onError: [set] },
    http: { connection: 'ehr', method: 'GET', path: '/' },
    consent: { purpose: 'treatment', onMissing: [set] },
    sla: { sla: 'wait' },
    decision: { decision: 'triage' },
    fail: { message: 'No' },
    stop: {},
  };

  async function planOf(admin: Client, definition: object) {
    const { workflow } = await admin.publishWorkflow({ source: JSON.stringify({ steps: [set], ...definition }) });
    return fhirOf(admin, 'Workflow', workflow.id);
  }

  it('nests an action for every type of step', async () => {
    const { admin } = await createClinic(app);
    expect(Object.keys(samples).sort()).toEqual(stepTypes.map(({ type }) => type).sort());
    const steps = Object.entries(samples).map(([type, fields]) => ({ id: type, type, ...fields }));
    const plan = await planOf(admin, {
      key: '30-day.review',
      owner: 'Quality',
      trigger: { event: 'dose', when },
      steps,
    });
    const holds = (condition: object, kind = 'applicability') => [
      { kind, expression: { expression: JSON.stringify(condition) } },
    ];
    expect(plan).toMatchObject({ name: 'Workflow30DayReview', status: 'active', contact: [{ name: 'Quality' }] });
    expect(plan.action).toMatchObject([{ trigger: [{ type: 'named-event', name: 'dose' }], condition: holds(when) }]);
    const actions = Object.fromEntries(plan.action[0].action.map((action: { id: string }) => [action.id, action]));
    expect(Object.keys(actions)).toEqual(Object.keys(samples));
    const [first] = actions.condition.action[0].action;
    expect(actions).toMatchObject({
      condition: {
        action: [
          {
            condition: holds(when),
            action: [{ prefix: 'with_underscore' }, { relatedAction: [{ actionId: first.id }] }],
          },
          { condition: holds({ not: when }) },
        ],
      },
      task: {
        priority: 'stat',
        relatedAction: [{ actionId: 'condition', relationship: 'after-end' }],
        participant: [{ role: { text: 'staff' } }],
        timingDuration: { value: 15, code: 'min' },
        action: [{ title: 'compensate', requiredBehavior: 'could' }],
      },
      sleep: { timingTiming: { code: { text: '1h30m' } } },
      waitForEvent: { trigger: [{ name: 'visit' }, { name: 'lab.*' }], condition: holds(when, 'start') },
      repeat: { cardinalityBehavior: 'multiple', condition: holds(when, 'stop') },
      workflow: { definitionCanonical: (await planOf(admin, { key: 'child' })).url },
    });
  });

  it('gives schedules and dates, and retires what no longer starts', async () => {
    const { admin } = await createClinic(app);
    const first = await planOf(admin, { key: 'a', trigger: { cron: '0 9 * * *', timeZone: 'America/Chicago' } });
    expect(first.action[0].trigger).toEqual([
      { type: 'periodic', timingTiming: { code: { text: '0 9 * * * (America/Chicago)' } } },
    ]);
    const at = { date: '{{ event.payload.due }}', before: '7d', key: '{{ event.patient }}' };
    const second = await planOf(admin, { key: 'a', trigger: { event: 'visit', at } });
    expect(second).toMatchObject({ url: first.url, version: '2', status: 'active' });
    expect(second.action[0].description).toBe('Starts 7d before {{ event.payload.due }}.');
    expect((await fhirOf(admin, 'Workflow', first.id)).status).toBe('retired');
    await admin.disableWorkflow({ key: 'a' });
    expect((await fhirOf(admin, 'Workflow', second.id)).status).toBe('retired');
  });
});

describe('the two checks', () => {
  const task = { resourceType: 'Task', status: 'ready', intent: 'order' };
  const labelled = (code: string) => ({
    meta: { security: [{ system: 'http://terminology.hl7.org/CodeSystem/v3-ActCode', code }] },
  });
  const verdictOn = (changes: object) => {
    const resource = JSON.parse(JSON.stringify({ ...task, ...changes }));
    return { structure: structuralProblems(resource).length, codes: codeProblems(resource) };
  };

  it('each find what the other misses', () => {
    expect(verdictOn(labelled('ETH'))).toEqual({ structure: 0, codes: [] });
    expect(verdictOn({ intent: undefined })).toEqual({ structure: 1, codes: [] });
    expect(verdictOn({ authoredOn: 'today' })).toEqual({ structure: 1, codes: [] });
    expect(verdictOn({ status: 'in_progress' })).toEqual({ structure: 0, codes: ['Task.status: in_progress'] });
    // This one is in the code system, and not in the value set.
    expect(verdictOn(labelled('AMB'))).toEqual({ structure: 0, codes: ['Meta.security: AMB'] });
    const code = { coding: [{ system: 'http://hl7.org/fhir/CodeSystem/task-code', code: 'invented' }] };
    expect(verdictOn({ code })).toEqual({ structure: 0, codes: ['Task.code: invented'] });
  });
});
