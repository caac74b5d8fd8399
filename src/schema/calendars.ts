import { calendarKind } from '../core/calendars/calendars.js';
import type { DurationPreview as Preview, Holiday as Day } from '../core/calendars/preview.js';
import type { Findings, Version } from '../core/calendars/versioned.js';
import type { Json } from '../lib/json.js';
import { builder, type ObjectFields } from './builder.js';
import { defineNode } from './nodes.js';
import { WorkflowProblem } from './workflows.js';

export const versionFields = (t: ObjectFields<Version>) => ({
  key: t.exposeString('key', { description: 'What names it across its versions.' }),
  version: t.exposeInt('version', { description: 'Counts from 1.' }),
  current: t.exposeBoolean('current', { description: 'False once it has been replaced or deleted.' }),
  name: t.exposeString('name', { description: 'A title for people.' }),
  source: t.exposeString('source', { description: 'The YAML or JSON that was published.' }),
  definition: t.field({
    type: 'JSON',
    description: 'The source as parsed, with its defaults.',
    resolve: ({ definition }) => definition as Json, // It was parsed from YAML or JSON, and holds nothing else.
  }),
});

defineNode(calendarKind.entity, 'One version of a set of business hours and holidays.', versionFields);

export const DefinitionCheck = builder.objectRef<Findings>('DefinitionCheck').implement({
  description: 'What publishing a calendar, an SLA, a form or a kind of reference would say.',
  fields: (t) => ({
    valid: t.boolean({ description: 'Whether it can be published.', resolve: ({ problems }) => problems.length === 0 }),
    problems: t.expose('problems', { type: [WorkflowProblem], description: 'What stops it from being published.' }),
    warnings: t.expose('warnings', { type: [WorkflowProblem], description: 'Likely mistakes that do not stop it.' }),
  }),
});

export const Holiday = builder.objectRef<Day>('Holiday').implement({
  description: 'A date on which a calendar does not open.',
  fields: (t) => ({
    date: t.exposeString('date', { description: 'Such as 2026-12-25.' }),
    name: t.exposeString('name', { description: 'What it is called.' }),
  }),
});

export const DurationPreview = builder.objectRef<Preview>('DurationPreview').implement({
  description: 'Where a duration ends.',
  fields: (t) => ({
    at: t.expose('at', { type: 'DateTime', description: 'The moment.' }),
    timeZone: t.exposeString('timeZone', { description: 'The time zone that the calendar was read in.' }),
    localTime: t.exposeString('localTime', { description: 'The moment in that zone, such as 2026-03-24T17:00:00.' }),
    open: t.exposeBoolean('open', { description: 'Whether the calendar is open then.' }),
    holidays: t.expose('holidays', { type: [Holiday], description: 'The holidays from its start to its end.' }),
  }),
});
