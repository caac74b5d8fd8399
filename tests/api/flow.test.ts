import { expect, it } from 'vitest';

import { takeTurn } from '../../src/core/executions/turn.js';
import { useApp } from '../support/app.js';
import { instant, steppedTenant } from '../support/starting.js';

const app = useApp({ workers: false });

const hour = [{ type: 'sleep', for: '1h' }];
const byPatient = { key: '{{ event.patient }}' };

async function setUp(flow: object | undefined, steps: object[] = hour) {
  const tenant = await steppedTenant(app);
  const limit = (flow: object | undefined) => tenant.define({ key: 'work', flow, steps });
  await limit(flow);
  const enqueue = (patients: Iterable<string>) =>
    tenant.admin.publishEvents({ events: [...patients].map((patient) => ({ type: 'work', patient })) });
  return {
    ...tenant,
    limit,
    enqueue,
    /** One event for each letter, which is its patient. Gives the IDs of all executions so far. */
    async send(patients: string) {
      await enqueue(patients);
      await tenant.settle();
      return (await tenant.started('work')).map(({ id }) => ({ id }));
    },
    async states() {
      await tenant.settle();
      return (await tenant.started('work'))
        .map(({ heldBy, error, status }) => heldBy ?? error?.code ?? status)
        .join(' ');
    },
  };
}

it('limits concurrency by key, through cancelling and pausing', async () => {
  const { admin, send, states, advance } = await setUp({ ...byPatient, concurrency: 1 });
  const [first, second, third] = await send('aaaaab');
  expect(await states()).toBe('WAITING CONCURRENCY CONCURRENCY CONCURRENCY CONCURRENCY WAITING');
  await admin.cancelExecution(first);
  await admin.cancelExecution(second);
  await admin.pauseExecution(third);
  expect(await states()).toBe('cancelled cancelled PAUSED WAITING CONCURRENCY WAITING');
  await admin.resumeExecution(third);
  await admin.pauseWorkflow({ key: 'work' });
  await advance('1h');
  await admin.resumeWorkflow({ key: 'work' });
  expect(await states()).toBe('cancelled cancelled WAITING COMPLETED CONCURRENCY COMPLETED');
  await advance('1h');
  expect(await states()).toBe('cancelled cancelled COMPLETED COMPLETED WAITING COMPLETED');
});

it('applies a limit that is added, raised, lowered or removed to what is already there', async () => {
  const { send, enqueue, limit, states, advance } = await setUp(undefined);
  await send('a');
  await enqueue('bcde');
  await limit({ concurrency: 1 });
  expect(await states()).toBe('WAITING CONCURRENCY CONCURRENCY CONCURRENCY CONCURRENCY');
  await limit({ concurrency: 3 });
  expect(await states()).toBe('WAITING WAITING WAITING CONCURRENCY CONCURRENCY');
  await limit({ concurrency: 1 });
  await advance('1h');
  expect(await states()).toBe('COMPLETED COMPLETED COMPLETED WAITING CONCURRENCY');
  await limit(undefined);
  expect(await states()).toBe('COMPLETED COMPLETED COMPLETED WAITING WAITING');
});

it('throttles over a sliding period, and the next takes over from one that is cancelled', async () => {
  const { admin, send, states, advance } = await setUp({ ...byPatient, throttle: { limit: 2, per: '1h' } }, instant);
  await send('a');
  await advance('30m');
  const ids = await send('aaaab');
  expect(await states()).toBe('COMPLETED COMPLETED THROTTLE THROTTLE THROTTLE COMPLETED');
  await admin.cancelExecution(ids[2]);
  await advance('30m');
  expect(await states()).toBe('COMPLETED COMPLETED cancelled COMPLETED THROTTLE COMPLETED');
  await advance('30m');
  expect(await states()).toBe('COMPLETED COMPLETED cancelled COMPLETED COMPLETED COMPLETED');
});

it('debounces events by key, and not what is started by hand', async () => {
  const { admin, send, states, advance } = await setUp({ ...byPatient, debounce: '10m' }, instant);
  await send('aab');
  await advance('6m');
  await send('a');
  await admin.startWorkflow({ key: 'work' });
  await advance('6m');
  expect(await states()).toBe('debounced debounced COMPLETED DEBOUNCE COMPLETED');
  await advance('6m');
  expect(await states()).toBe('debounced debounced COMPLETED COMPLETED COMPLETED');
  expect((await admin.deadLetters()).nodes).toEqual([]);
});

it('debounces as it would have on time when the workers come late to a backlog', async () => {
  const { admin, define, send, enqueue, states } = await setUp({ ...byPatient, debounce: '10m', concurrency: 1 });
  const type = await define({ steps: instant });
  await send('ab');
  await app.advance('1m');
  await enqueue('a');
  // These come due between the first event's quiet period and the others, and fill the batch.
  await admin.publishEvents({ events: Array(200).fill({ type }) });
  await app.advance('1h');
  expect(await states()).toBe('debounced WAITING WAITING');
});

it('debounces, and then waits for room under both limits', async () => {
  const { send, states, advance } = await setUp({ debounce: '10m', concurrency: 1, throttle: { limit: 1, per: '2h' } });
  for (const burst of ['ab', 'cd']) {
    await send(burst);
    await advance('11m');
  }
  expect(await states()).toBe('debounced WAITING debounced CONCURRENCY');
  await advance('1h');
  expect(await states()).toBe('debounced COMPLETED debounced THROTTLE');
  await advance('1h');
  expect(await states()).toBe('debounced COMPLETED debounced WAITING');
});

it('keeps the order of a backlog that is larger than a batch, with two workers', async () => {
  const { admin, id, define, started } = await steppedTenant(app);
  const numbers = Array.from({ length: 210 }, (_, index) => index);
  const inLine = numbers.filter((n) => n % 19 === 0);
  const when = { fact: 'event', path: '$.payload.n', operator: 'in', value: inLine };
  await define({ key: 'free', steps: instant });
  await define({
    key: 'serial',
    trigger: { event: 'free', when },
    flow: { concurrency: 1 },
    steps: [{ type: 'sleep', for: '1ms' }],
  });
  for (const part of [numbers.slice(0, 100), numbers.slice(100)]) {
    await admin.publishEvents({ events: part.map((n) => ({ type: 'free', payload: { n }, correlationId: `${n}` })) });
  }
  await takeTurn(app.services, id);
  expect((await started('free')).at(-1)).toMatchObject({ status: 'QUEUED' });

  await Promise.all([app.addNode(), app.addNode()]);
  const unfinished = { filter: { status: ['QUEUED' as const, 'WAITING' as const] }, first: 1 };
  await expect.poll(async () => (await admin.executions(unfinished)).nodes, { interval: 100 }).toEqual([]);
  // The feed is in the order of commits, which IDs from two nodes need not be.
  const changes = await app.database.sql(
    `SELECT change FROM caregate.feed_batches, json_array_elements(changes) WITH ORDINALITY AS each (change, place)
     WHERE organization_id = $1 AND change->>'topic' = 'execution' AND change->>'status' <> 'QUEUED'
     ORDER BY sequence, place`,
    [id],
  );
  const trail = (key: string) =>
    changes.flatMap(({ change }) => (change.workflowKey === key ? `${change.correlationId} ${change.status}` : []));
  expect(trail('free')).toEqual(numbers.map((n) => `${n} COMPLETED`));
  expect(trail('serial')).toEqual(inLine.flatMap((n) => [`${n} WAITING`, `${n} COMPLETED`]));
});
