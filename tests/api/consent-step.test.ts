import { expect, it } from 'vitest';

import { useApp } from '../support/app.js';
import { steppedTenant, trail } from '../support/flows.js';
import { part2For } from '../support/patients.js';

const app = useApp({ workers: false });

const check = (more: object = {}) => ({ id: 'check', type: 'consent', purpose: 'research', ...more });

async function clinic() {
  const tenant = await steppedTenant(app);
  const start = async (steps: object[], more: object = { patient: 'p1' }) =>
    tenant.trigger(await tenant.define({ steps }), {}, more);
  const grant = async (more: object = {}) =>
    (await tenant.admin.grantConsent({ patient: 'p1', purpose: 'research', ...more })).consent;
  return { ...tenant, start, grant };
}

it('fails or branches without a consent, and passes with one', async () => {
  const { start, grant, settled } = await clinic();
  const failure = async (step: object, more?: object) => (await settled(await start([step], more))).error?.code;
  expect(await failure(check())).toBe('consent_missing');
  expect(await failure(check({ onMissing: 'wait' }), {})).toBe('consent_missing');
  expect(await failure(check({ purpose: 'nonsense' }))).toBe('unknown_purpose');
  expect(await failure(check({ recipient: 'Nobody' }))).toBe('unknown_recipient');
  expect(await failure(check({ purpose: 'treatment' }))).toBeUndefined();
  expect(await failure(check({ purpose: 'treatment', sensitivity: 'part2' }))).toBe('consent_missing');

  const branching = check({ onMissing: [{ id: 'ask', type: 'task', title: '{{ steps.check.output.reason }}' }] });
  expect(await settled(await start([branching]))).toMatchObject({
    status: 'COMPLETED',
    tasks: { nodes: [{ title: 'NO_CONSENT' }] },
  });
  const { id } = await grant();
  const passed = await settled(await start([branching]));
  expect(trail(passed)).toEqual(['check COMPLETED']);
  expect(passed.steps.nodes[0]!.output).toEqual({ granted: true, reason: 'CONSENT', consentIds: [id] });
});

it('waits for the consent of every patient, counting what the same turn inherited', async () => {
  const { admin, start, grant, settled, rows } = await clinic();
  const { recipient } = await admin.createRecipient({ name: 'County clinic' });
  await admin.registerEventType({ name: 'screened', sensitivity: 'PART2' });
  const id = await start([
    { type: 'waitForEvent', event: 'screened', correlationId: '*' },
    check({ purpose: 'treatment', recipient: 'County clinic', onMissing: 'wait' }),
  ]);
  await admin.publishEvent({ type: 'screened', patient: 'p2' });
  const part2 = { ...part2For(recipient.id), purpose: 'treatment' };
  for (const given of [{ purpose: 'treatment' }, part2, { ...part2, patient: 'p2' }]) {
    expect((await settled(id)).status).toBe('WAITING');
    await grant(given);
  }
  expect((await settled(id)).status).toBe('COMPLETED');
  expect(await rows('consent_waits')).toEqual([]);
});

it('misses no grant, whichever commits first, and leaves no wait behind', async () => {
  const { admin, define, trigger, start, grant, settle, settled, standings, turn, rows } = await clinic();
  const key = await define({ steps: [check({ onMissing: 'wait' })] });
  for (let round = 0; round < 8; round++) {
    const patient = `racer-${round}`;
    await trigger(key, {}, { patient });
    await Promise.all([grant({ patient }), turn()]);
  }
  expect(await standings()).toEqual(Array(8).fill('COMPLETED'));

  const [impatient, cancelled] = [
    await start([check({ onMissing: 'wait', timeout: '1h' })]),
    await trigger(key, {}, { patient: 'p1' }),
  ];
  await settle();
  expect(await rows('consent_waits')).toHaveLength(2);
  await admin.cancelExecution({ id: cancelled });
  expect((await settled(impatient, '2h')).error?.code).toBe('timed_out');
  expect(await rows('consent_waits')).toEqual([]);
});

it('is simulated against an empty ledger, unless the scenario replies', async () => {
  const { admin } = await clinic();
  const statusOf = async (step: object, scenario: object = {}) => {
    const source = JSON.stringify({ key: 'trial', trigger: { event: 'caregate.consent.granted' }, steps: [step] });
    const text =
      'query ($source: String, $scenario: JSON) { simulateWorkflow(source: $source, scenario: $scenario) { status } }';
    return (await admin.query(text, { source, scenario })).simulateWorkflow.status;
  };
  expect(await statusOf(check(), { event: { type: 'caregate.consent.granted' } })).toBe('FAILED');
  expect(await statusOf(check({ onMissing: 'wait' }), { stopAfter: '1h' })).toBe('WAITING');
  expect(await statusOf(check({ onMissing: 'wait' }), { replies: { check: { after: '1h' } } })).toBe('COMPLETED');
});
