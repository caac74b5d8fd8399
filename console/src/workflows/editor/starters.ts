import type { Fields } from '../../api/json';
import type { Step } from '../../graph/outline';
import { comparison, starterOf, stepSchemas } from './schema';

/** What the organization has, by the field that names it. */
export type Names = Partial<Record<string, string[]>>;

const starters: Record<string, (first: (field: string, otherwise: string) => string) => Fields> = {
  task: () => ({ title: 'Say what to do', wait: true }),
  approval: () => ({ title: 'Say what to approve', approvers: [{ role: 'admin' }] }),
  notify: () => ({ role: 'admin', title: 'Say what has happened' }),
  condition: () => ({ when: comparison, then: [] }),
  decision: (first) => ({ decision: first('decision', 'my-table'), facts: '{{ event.payload }}' }),
  consent: (first) => ({ purpose: first('purpose', 'treatment') }),
  sleep: () => ({ for: '10m' }),
  waitForEvent: (first) => ({ event: first('event', 'my.event'), timeout: '1h' }),
  sla: (first) => ({ sla: first('sla', 'my-sla'), action: 'start' }),
  parallel: () => ({ branches: [[], []] }),
  forEach: () => ({ items: '{{ event.payload.items }}', steps: [] }),
  repeat: () => ({ max: 3, steps: [] }),
  workflow: (first) => ({ workflow: first('workflow', 'my-workflow') }),
  http: (first) => ({ connection: first('connection', 'my-connection'), method: 'GET', path: '/' }),
  job: () => ({ queue: 'default' }),
  emit: (first) => ({ event: first('event', 'my.event'), payload: {} }),
  set: () => ({ values: { example: '{{ event.payload }}' } }),
  fail: () => ({ message: 'Say what went wrong' }),
};

/** A step that can be published as it is. A type with no starter of its own gets the fields that it requires. */
export function newStep(type: string, steps: Step[], names: Names): Fields {
  let number = 1;
  while (steps.some(({ id }) => id === `${type}-${number}`)) number++;
  const fields = starters[type]?.((field, otherwise) => names[field]?.[0] ?? otherwise);
  return Object.assign({ id: `${type}-${number}`, type }, fields ?? starterOf(stepSchemas.get(type) ?? {}));
}
