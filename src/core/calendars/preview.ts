import { z } from 'zod';

import type { Calendar } from '../../engine/calendars/calendar.js';
import { dateOf, dayOf, yearOf } from '../../engine/calendars/wall-clock.js';
import { anyDuration } from '../../engine/durations.js';
import { invalidInput } from '../../lib/errors.js';
import { parseInstant } from '../../lib/instants.js';
import { type Actor, authorize } from '../access/caller.js';
import { type Catalog, catalogOf } from '../catalog.js';
import { line, parseInput, recordId } from '../input.js';
import type { Services } from '../services.js';
import { runWork } from '../work.js';
import { calendarOf, hasCalendar } from './catalog.js';

export interface Holiday {
  date: string;
  name: string;
}

export interface DurationPreview {
  at: Date;
  timeZone: string;
  localTime: string;
  open: boolean;
  holidays: Holiday[];
}

/** The calendar that a caller's `calendar` and `siteId` fields name. */
export function namedCalendar(catalog: Catalog, given: { calendar?: string | null; siteId?: string | null }): Calendar {
  const { calendar, siteId } = given;
  if (calendar != null && !hasCalendar(catalog, calendar))
    throw invalidInput({ calendar: 'is not the key of a calendar' });
  if (siteId != null && !catalog.siteIds.has(siteId)) throw invalidInput({ siteId: 'is not the ID of a site' });
  return calendarOf(catalog, calendar, siteId);
}

function holidaysOf(calendar: Calendar, year: number): Holiday[] {
  return [...calendar.holidaysIn(year)].sort(([a], [b]) => a - b).map(([day, name]) => ({ date: dateOf(day), name }));
}

const previewRequest = z.object({
  duration: anyDuration,
  from: z.date().nullish(),
  backwards: z.boolean().nullish(),
  calendar: line().nullish(),
  siteId: recordId.nullish(),
});

export async function previewDuration(
  services: Services,
  actor: Actor,
  given: z.input<typeof previewRequest>,
): Promise<DurationPreview> {
  authorize(actor, 'calendars.read');
  const input = parseInput(previewRequest, given);
  const calendar = namedCalendar(await runWork(services, actor.organizationId, catalogOf), input);
  const from = (input.from ?? services.clock.now()).getTime();
  const time = calendar.add(from, input.duration, input.backwards ? -1 : 1);
  const at = parseInstant(new Date(time).toISOString());
  if (!at) throw invalidInput({ duration: 'ends outside the years 1 to 9999' });

  const [first, last] = [Math.min(from, time), Math.max(from, time)].map((each) => dayOf(calendar.clock.wallAt(each)));
  const holidays: Holiday[] = [];
  for (let day = first ?? 0; day <= (last ?? 0); day += 1) {
    const name = calendar.holidaysIn(yearOf(day)).get(day);
    if (name !== undefined) holidays.push({ date: dateOf(day), name });
  }
  const localTime = new Date(calendar.clock.wallAt(time)).toISOString().replace(/\.\d+Z$/, '');
  return { at, timeZone: calendar.timeZone, localTime, open: calendar.isOpenAt(time), holidays };
}

const holidayRequest = z.object({ year: z.int().min(1).max(9999), calendar: line().nullish() });

export async function listHolidays(services: Services, actor: Actor, given: z.input<typeof holidayRequest>) {
  authorize(actor, 'calendars.read');
  const input = parseInput(holidayRequest, given);
  return holidaysOf(namedCalendar(await runWork(services, actor.organizationId, catalogOf), input), input.year);
}
