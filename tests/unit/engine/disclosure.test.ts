import { expect, it } from 'vitest';

import { parseDefinition } from '../../../src/engine/definition/parse.js';
import { openSurroundings } from '../../../src/engine/simulator/host.js';
import { scenarioSchema } from '../../../src/engine/simulator/scenario.js';
import { simulate } from '../../../src/engine/simulator/simulate.js';

const [yes, no] = [{ 'x-disclose': true }, { 'x-disclose': false }];
const schema = {
  properties: {
    open: yes,
    mailed: { 'x-disclose': ['email'] },
    mostly: { ...yes, properties: { secret: no } },
    list: { items: { ...yes, properties: { secret: no } } },
  },
};
const pair = { open: 'o', secret: 's' };
const payload = { ...pair, mailed: 'm', mostly: pair, list: [pair, pair] };

const send = (body: unknown) => ({ id: 'send', type: 'http', connection: 'ehr', body });
const copy = {
  id: 'copy',
  type: 'set',
  values: { all: '{{ event.payload }}', text: 'Is {{ event.payload.secret }}', n: 1 },
};
const each = (items: unknown, ...steps: object[]) => ({ type: 'forEach', items, steps });
const wait = { id: 'wait', type: 'waitForEvent', event: 'later' };
const job = { id: 'job', type: 'job', queue: 'q' };
const failing = (onError: unknown) => ({ id: 'bad', type: 'fail', message: '{{ event.payload.secret }}', onError });
const list = '{{ event.payload.list }}';
const keep = (value: string) => ({ id: 'keep', type: 'set', values: { value } });

const parse = (steps: object[]) =>
  parseDefinition(JSON.stringify({ key: 'k', trigger: { event: 'e' }, input: schema, steps }));

function run(steps: object[]) {
  const { definition, problems } = parse(steps);
  expect(problems).toEqual([]);
  const answered = steps.includes(job) ? { job: { output: pair } } : {};
  const scenario = scenarioSchema.parse({
    event: { type: 'e', payload, metadata: pair },
    input: payload,
    events: [{ type: 'later', payload, after: '1s' }],
    replies: { send: {}, ...answered },
  });
  const { error, effects } = simulate(definition!, scenario, { ...openSurroundings, payloadSchema: () => schema });
  return { error, sent: effects.filter(({ kind }) => kind === 'HTTP').map(({ details }) => details.body) };
}

it.each<[object[], unknown[]]>([
  [[send(['{{ event.payload.open }}', '{{ input.mostly.open }}', '{{ trigger.type }}'])], [['o', 'o', 'e']]],
  [
    [send(['{{ event.payload.list[1].open }}', '{{ event.payload.list.length }}', '{{ input.mostly.absent }}'])],
    [['o', 2, null]],
  ],
  [[copy, send(['{{ steps.copy.output.all.open }}', '{{ steps.copy.output.n }}'])], [['o', 1]]],
  [
    [copy, each('{{ steps.copy.output.all.list }}', send('{{ index }}{{ item.open }}'))],
    ['0o', '1o'],
  ],
  [[wait, keep('{{ steps.wait.output.payload }}'), send('{{ steps.keep.output.value.open }}')], ['o']],
  [[job, send('{{ steps.job.output }}')], [pair]],
  [[failing('continue'), send('{{ steps.bad.status }} {{ steps.bad.error.code }}')], ['FAILED failed']],
  [
    [
      {
        type: 'repeat',
        max: 2,
        steps: [keep('{{ steps.keep.output.value }}x'), send('{{ steps.keep.output.value }}')],
      },
    ],
    ['x', 'xx'],
  ],
])('lets out what is marked, or came from no payload (%#)', (steps, sent) => {
  expect(run(steps)).toEqual({ error: null, sent });
});

it.each<[string, object[]]>([
  ['event.payload.secret', [send({ a: ['Is {{ event.payload.secret }}'] })]],
  ['event.payload.absent', [send('{{ event.payload.absent }}')]],
  ['event.payload.mailed', [send('{{ event.payload.mailed }}')]],
  ['event.payload.mostly.secret', [send('{{ event.payload.mostly }}')]],
  ['event.payload.list[].secret', [send(list)]],
  ['trigger.metadata', [send('{{ trigger.metadata.open }}')]],
  ['event.metadata', [send('{{ event }}')]],
  ['input.secret', [send('{{ input.secret }}')]],
  ['event.payload.secret', [copy, send('{{ steps.copy.output.text }}')]],
  ['event.payload.secret', [copy, send('{{ steps.copy.output }}')]],
  ['steps.copy', [copy, send('{{ steps.copy }}')]],
  ['event.payload.list[].secret', [each(list, send('{{ item }}'))]],
  ['event.payload.secret', [each([1, '{{ event.payload.secret }}'], send('{{ item }}'))]],
  [
    'event.payload.list[].secret',
    [each(list, keep('Is {{ item }}'), each([1], send('{{ steps.keep.output.value }}')))],
  ],
  ['steps.wait.output.payload.secret', [wait, send('{{ steps.wait.output.payload.secret }}')]],
  ['steps.block.output', [{ id: 'block', type: 'parallel', branches: [[copy]] }, send('{{ steps.block.output }}')]],
  ['steps.bad.error.message', [failing('continue'), send('{{ steps.bad.error.message }}')]],
  ['steps.call.output', [{ ...send(list), id: 'call', onError: [copy] }, send('{{ steps.call.output }}')]],
])('withholds %s (%#)', (field, steps) => {
  const message = expect.stringContaining(`${field} may not leave by http. `);
  expect(run(steps)).toMatchObject({ error: { code: 'field_not_disclosable', transient: false, message }, sent: [] });
});

it.each<[object, string]>([
  [{ ...send(1), method: 'GET' }, 'A GET has no body.'],
  [{ ...send(1), path: '{{ input.open }}' }, 'must start with /'],
  [{ ...send(1), path: '/a/%2E./b' }, 'segment'],
  [send('{{ notification.step }}'), 'Only the notification'],
  [
    { type: 'task', title: 't', assignRole: 'staff', notification: { title: '{{ notification.due }}' } },
    'no such field',
  ],
  [{ type: 'task', title: 't', notification: {} }, 'nobody to notify'],
  [{ type: 'notify', title: 't', role: 'staff', marketing: true, channels: ['sms'] }, 'Marketing goes to a patient'],
])('refuses a definition that could not work (%#)', (step, words) => {
  expect(parse([step]).problems).toMatchObject([{ message: expect.stringContaining(words) }]);
});
