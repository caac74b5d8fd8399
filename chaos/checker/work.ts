import type { EventType } from '../journal.js';
import { changeOne, count, indexBy, type Statement } from './evidence.js';

/** All that must come of an event, each exactly once. */
const outcomes: Record<EventType, { workflows: string[]; tasks: string[]; emits: string[] }> = {
  'visit.ended': { workflows: ['visit', 'billing'], tasks: ['File', 'Bill'], emits: ['visit.filed'] },
  'dose.given': { workflows: ['dose'], tasks: ['Review'], emits: [] },
  'lab.ordered': { workflows: ['lab'], tasks: ['Read'], emits: [] },
  'lab.resulted': { workflows: [], tasks: [], emits: [] },
};

export const eventsFinished: Statement = {
  claim: 'Every acknowledged event finished',
  *violations({ published, events, executions }) {
    const stored = indexBy(events, ({ key, type }) => `${key} ${type}`);
    const runs = indexBy(executions, ({ key, workflow }) => `${key} ${workflow}`);
    for (const { id, key, type } of published) {
      const { workflows, emits } = outcomes[type];
      if (stored(`${key} ${type}`)[0]?.id !== id) yield `${type} of ${key} is not stored as it was acknowledged`;
      for (const each of [type, ...emits]) {
        const { length } = stored(`${key} ${each}`);
        if (length !== 1) yield `${each} of ${key} is stored ${length} times`;
      }
      for (const workflow of workflows) {
        const statuses = runs(`${key} ${workflow}`).map(({ status }) => status);
        if (statuses.join() !== 'COMPLETED') yield `The executions of ${workflow} for ${key} are [${statuses}]`;
      }
      if (type === 'lab.resulted' && runs(`${key} lab`)[0]?.output !== id) yield `The wait of ${key} missed its result`;
    }
  },
  witnesses: ({ published, executions }) => ({
    events: published.length,
    'sent more than once': count(published, ({ tries }) => tries > 1),
    executions: executions.length,
  }),
  plants: {
    'an execution left waiting': ({ executions }) => ({
      executions: changeOne(executions, Boolean, () => ({ status: 'WAITING' })),
    }),
    'a lost event': ({ events }) => {
      const lost = events.find(({ type }) => type === 'lab.ordered');
      return { events: events.filter((event) => event !== lost) };
    },
  },
};

export const noTaskDoubled: Statement = {
  claim: 'No task was doubled',
  *violations({ published, tasks, completions, executions }) {
    const titled = indexBy(tasks, ({ title }) => title);
    const completionsOf = indexBy(completions, ({ taskId }) => taskId);
    const runs = indexBy(executions, ({ key }) => key);
    for (const { key, type } of published) {
      for (const title of outcomes[type].tasks.map((verb) => `${verb} ${key}`))
        if (titled(title).length !== 1) yield `There are ${titled(title).length} tasks called "${title}"`;
      if (type !== 'dose.given') continue;
      const people = titled(`Review ${key}`).flatMap(({ id }) => completionsOf(id).map(({ person }) => person));
      const heard = runs(key)[0]?.output;
      if (people.length !== 1 || people[0] !== heard)
        yield `The review of ${key} was completed by [${people}], and its execution heard from ${heard}`;
    }
  },
  witnesses: ({ tasks, completions }) => ({
    tasks: tasks.length,
    'completed by people': completions.length,
    'raced for': count(completions, ({ contested }) => contested),
  }),
  plants: {
    'a second task': ({ tasks }) => ({ tasks: [...tasks, { ...tasks[0]!, id: crypto.randomUUID() }] }),
    'two winners of a race': ({ completions }) => ({
      completions: [...completions, { ...completions[0]!, person: 'another' }],
    }),
  },
};
