import { calendars } from '../../db/tables/slas.js';
import { calendarIn } from '../../engine/calendars/calendar.js';
import { calendarSchema, DEFAULT_CALENDAR } from '../../engine/calendars/definition.js';
import { outlasts } from '../../engine/definition/shape.js';
import { limits } from '../../lib/limits.js';
import { defineVersioned } from './versioned.js';

export const calendarKind = defineVersioned({
  name: 'Calendar',
  noun: 'calendar',
  table: calendars,
  schema: calendarSchema,
  permissions: { read: 'calendars.read', manage: 'calendars.manage' },
  most: limits.calendars,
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
    return { problems: [], warnings };
  },
  usersOf({ workflows, timing }, key) {
    // The built-in one takes its place.
    if (key === DEFAULT_CALENDAR) return [];
    const naming = (what: string, all: Iterable<{ key: string; definition: { calendar?: string } }>) =>
      [...all].flatMap((each) => (each.definition.calendar === key ? `the ${what} ${each.key}` : []));
    return [...naming('workflow', workflows.values()), ...naming('SLA', timing.slas.current.values())];
  },
});
