import { calendars } from '../../db/tables/slas.js';
import { calendarIn } from '../../engine/calendars/calendar.js';
import { calendarSchema, DEFAULT_CALENDAR } from '../../engine/calendars/definition.js';
import { outlasts } from '../../engine/definition/shape.js';
import { limits } from '../../lib/limits.js';
import { defineEntity } from '../entity.js';
import { defineVersioned } from '../versioned/versioned.js';

export const calendarKind = defineVersioned({
  entity: defineEntity({
    name: 'Calendar',
    table: calendars,
    permission: 'calendars.read',
    audited: ['key', 'version', 'current'],
  }),
  noun: 'calendar',
  table: calendars,
  schema: calendarSchema,
  manage: 'calendars.manage',
  limit: { most: limits.calendars, of: 'calendars' },
  review(work, { workflows, timeZone }, proposed) {
    const within = { calendar: calendarIn(timeZone, proposed), since: work.now.getTime() };
    const warnings = [...workflows.values()].flatMap(({ key, definition }) => {
      if ((definition.calendar ?? DEFAULT_CALENDAR) !== proposed.key) return [];
      const mistake = outlasts(definition, { dueTimes: false, within });
      if (!mistake) return [];
      return {
        message: `With this calendar, the workflow ${key} can time out while it waits.`,
        suggestion: mistake.suggestion,
      };
    });
    return { problems: [], warnings, contents: { definition: proposed } };
  },
  usersOf(_act, { workflows, timing }, key) {
    // The built-in one takes its place.
    if (key === DEFAULT_CALENDAR) return [];
    const naming = (what: string, all: Iterable<{ key: string; definition: { calendar?: string } }>) =>
      [...all].flatMap((each) => (each.definition.calendar === key ? `the ${what} ${each.key}` : []));
    return [...naming('workflow', workflows.values()), ...naming('SLA', timing.slas.current.values())];
  },
});
