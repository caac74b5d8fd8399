import { calendarKind } from '../core/calendars/calendars.js';
import type { DurationPreview as Preview, Holiday as Day } from '../core/calendars/preview.js';
import { builder } from './builder.js';
import { defineNode } from './nodes.js';
import { definitionFields, versionFields } from './versioned.js';

defineNode(calendarKind.entity, 'One version of a set of business hours and holidays.', (t) => ({
  ...versionFields(t),
  ...definitionFields(t),
}));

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
