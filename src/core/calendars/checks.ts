import type { Definition } from '../../engine/definition/schema.js';
import { outlasts } from '../../engine/definition/shape.js';
import type { Mistake } from '../../engine/mistakes.js';
import type { Catalog } from '../catalog.js';
import { missing } from '../versioned/sources.js';
import { calendarOf, hasCalendar } from './catalog.js';

export function unknownCalendar(catalog: Catalog, key: string | undefined): Mistake[] {
  if (key === undefined || hasCalendar(catalog, key)) return [];
  return [missing('CALENDAR', key, ['calendar'], catalog.timing.calendars.current.keys())];
}

/** Whether a workflow's waits outlast its timeout, now that its calendar is known. */
export function outlastsByCalendar(catalog: Catalog, definition: Definition, { dueTimes }: { dueTimes: boolean }) {
  const within = { calendar: calendarOf(catalog, definition.calendar), since: catalog.timing.loadedAt };
  return [outlasts(definition, { dueTimes, within }) ?? []].flat();
}
