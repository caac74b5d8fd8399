import { answers, type Outcome } from '../kept.js';

/** The workflows of a kept database. Each has one execution, which is left at another kind of wait. */

interface Case {
  /** Its status in the recording; WAITING by default. */
  was?: string | null;
  /** The last one's output is the execution's `result`. */
  steps: object[];
  result?: unknown;
  ends?: Outcome;
  more?: object;
  patient?: string;
}

const task = { type: 'task', title: 'Assess', assignRole: 'staff', wait: true };
const job = { type: 'job', queue: 'beds', input: '{{ event.payload }}' };
const wait = { type: 'waitForEvent', event: answers.event.type };
const http = (path: string) => ({ type: 'http', connection: 'ehr', method: 'POST', path, body: {} });
const set = (values: object) => ({ type: 'set', values });
const read = (path: string) => set({ read: `{{ ${path} }}` });

export const scoreSchema = { type: 'object', required: ['score'], properties: { score: { type: 'integer' } } };
const called = { status: 200, body: answers.http };
const done = { done: true };
const NOTE = `Zoë's "note", with a \\ in it`;
/** Long enough to be stored in pages of its own. */
const residents = Array.from({ length: 3 }, (_, index) => ({ room: index, notes: 'Sleeps well. '.repeat(400) }));

const cases: Record<string, Case> = {
  task: { steps: [{ ...task, due: '1h', escalate: [{ role: 'admin' }] }], result: answers.task },
  'task-with-schema': { steps: [{ ...task, form: scoreSchema }], result: answers.task },
  'task-with-form': { steps: [{ ...task, form: 'screening' }], result: answers.task },
  'task-just-answered': { steps: [task], result: answers.task },
  'approval-half-answered': {
    steps: [
      { id: 'ask', type: 'approval', mode: 'sequential', approvers: [{ role: 'staff', count: 2 }] },
      read('steps.ask.output.decisions.length'),
    ],
    result: { read: 2 },
  },
  sleep: { steps: [{ type: 'sleep', for: '2 business hours' }, set(done)], result: done },
  'wait-for-event': {
    steps: [{ ...wait, id: 'lab' }, read('steps.lab.output.payload')],
    result: { read: answers.event.payload },
  },
  'wait-that-times-out': {
    steps: [
      { type: 'waitForEvent', event: 'never', timeout: '1h', onTimeout: [{ id: 'chase', ...task }] },
      read('steps.chase.output'),
    ],
    result: { read: answers.task },
  },
  job: { steps: [job], result: answers.job },
  'job-claimed': { steps: [{ ...job, queue: 'abandoned' }], result: answers.job },
  'http-unsent': { steps: [http('/unsent')], result: called },
  'http-backing-off': { was: 'RETRY_PENDING', steps: [{ ...http('/busy'), retry: { delay: '1h' } }], result: called },
  'dead-letter': { was: 'FAILED', steps: [http('/refused')], result: called },
  child: { steps: [{ type: 'workflow', workflow: 'callee' }], result: answers.task },
  consent: {
    patient: answers.consent.patient,
    steps: [
      { id: 'ask', type: 'consent', purpose: answers.consent.purpose, onMissing: 'wait' },
      read('steps.ask.output.granted'),
    ],
    result: { read: true },
  },
  condition: {
    steps: [{ type: 'condition', when: { all: [] }, then: [task] }],
    result: { result: true },
  },
  parallel: {
    steps: [{ type: 'parallel', branches: [[set(done)], [task], [job]] }],
    result: [done, answers.task, answers.job],
  },
  'for-each': {
    steps: [
      { id: 'list', ...set({ residents }) },
      { type: 'forEach', items: '{{ steps.list.output.residents }}', concurrency: 2, steps: [job, read('item.room')] },
    ],
    result: residents.map(({ room }) => ({ read: room })),
  },
  repeat: { steps: [{ type: 'repeat', max: 2, steps: [task] }], result: { rounds: 2, met: false } },
  'on-error': { steps: [{ type: 'fail', message: 'No bed', onError: [task] }], result: answers.task },
  compensating: {
    was: 'COMPENSATING',
    steps: [
      { ...set(done), compensate: [job] },
      { ...set(done), compensate: [task] },
      { type: 'fail', message: 'No bed' },
    ],
    ends: { status: 'FAILED', output: null },
  },
  decision: {
    steps: [
      { id: 'assess', ...task },
      { id: 'rule', type: 'decision', decision: 'risk', facts: '{{ steps.assess.output }}' },
      read('steps.rule.output.result'),
    ],
    result: { read: 'high' },
  },
  'past-its-deadline': {
    more: { timeout: '1h' },
    steps: [{ type: 'waitForEvent', event: 'never' }],
    ends: { status: 'TIMED_OUT', output: null },
  },
  paused: { steps: [task], result: answers.task },
  debounced: { was: 'QUEUED', more: { flow: { debounce: '1h' } }, steps: [set(done)], result: done },
  queued: { was: 'QUEUED', steps: [task], result: answers.task },
  'published-from-sql': { was: null, steps: [set(done)], result: done },
  'at-a-date': {
    was: null,
    more: { trigger: { event: 'at-a-date', at: { date: '{{ event.occurredAt }}', after: '3h', key: 'review' } } },
    steps: [set(done)],
    result: done,
  },
  cron: { was: null, more: { trigger: { cron: '0 18 * * *' } }, steps: [set(done)], result: done },
};

export const callee = { key: 'callee', timeout: 'none', steps: [task] };

/** Each begins with a step whose output must still be there at the end. */
export const workflows = Object.entries(cases).map(
  ([key, { was = 'WAITING', steps, result, ends, more, patient }]) => ({
    key,
    was,
    patient: patient ?? 'resident',
    ends: ends ?? { status: 'COMPLETED', output: { before: NOTE, result } },
    definition: {
      key,
      trigger: { event: key },
      timeout: 'none',
      steps: [{ id: 'before', ...set({ note: NOTE }) }, ...steps.slice(0, -1), { ...steps.at(-1), id: 'last' }],
      output: { before: '{{ steps.before.output.note }}', result: '{{ steps.last.output }}' },
      ...more,
    },
  }),
);
