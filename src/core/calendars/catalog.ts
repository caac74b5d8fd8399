import { type SQL, sql } from 'drizzle-orm';
import type { PgColumn } from 'drizzle-orm/pg-core';

import { calendars, sites, slaClocks, slas } from '../../db/tables/index.js';
import { type Calendar, calendarIn } from '../../engine/calendars/calendar.js';
import { type CalendarDefinition, DEFAULT_CALENDAR } from '../../engine/calendars/definition.js';
import type { SlaDefinition } from '../../engine/slas/definition.js';
import { byId } from '../../lib/collections.js';
import type { Catalog } from '../catalog.js';
import type { Work } from '../work.js';

export interface Live<Definition> {
  id: string;
  key: string;
  version: number;
  current: boolean;
  definition: Definition;
}

export interface Versions<Definition> {
  /** By key. */
  current: Map<string, Live<Definition>>;
  /** By ID: the current ones, and those that open clocks still run by. */
  inUse: Map<string, Live<Definition>>;
}

/** The catalog's calendars and SLAs. */
export interface Timing {
  calendars: Versions<CalendarDefinition>;
  slas: Versions<SlaDefinition>;
  siteTimeZones: Map<string, string | null>;
  /** Where checks that look ahead through a calendar begin. */
  loadedAt: number;
}

/** Publishing takes the turn, so no clock can start on an old version once a catalog without it has been loaded. */
async function loadVersions<Definition>({ orm }: Work, table: typeof calendars | typeof slas, usedBy: PgColumn) {
  const { id, key, version, current, definition } = table;
  const inUse: SQL = sql`${current} OR EXISTS (SELECT FROM ${slaClocks} WHERE ${usedBy} = ${id} AND closed_at IS NULL)`;
  const rows = await orm.select({ id, key, version, current, definition }).from(table).where(inUse).orderBy(key);
  const live = rows as Live<Definition>[]; // Only what the parser gave is ever stored.
  return { current: new Map(live.filter((row) => row.current).map((row) => [row.key, row])), inUse: byId(live) };
}

export async function loadTiming(work: Work): Promise<Timing> {
  const [calendarVersions, slaVersions, siteRows] = await Promise.all([
    loadVersions<CalendarDefinition>(work, calendars, slaClocks.calendarId),
    loadVersions<SlaDefinition>(work, slas, slaClocks.slaId),
    work.orm.select({ id: sites.id, timeZone: sites.timeZone }).from(sites),
  ]);
  return {
    calendars: calendarVersions,
    slas: slaVersions,
    siteTimeZones: new Map(siteRows.map(({ id, timeZone }) => [id, timeZone])),
    loadedAt: work.now.getTime(),
  };
}

export const hasCalendar = ({ timing }: Catalog, key: string) =>
  key === DEFAULT_CALENDAR || timing.calendars.current.has(key);

/** An old version of a workflow may name a calendar that is gone, and then has the default one. */
export function calendarVersionOf({ timing: { calendars } }: Catalog, key?: string | null) {
  return calendars.current.get(key ?? DEFAULT_CALENDAR) ?? calendars.current.get(DEFAULT_CALENDAR);
}

/** In the calendar's own time zone, or else the site's, or else the organization's. */
export function calendarOf(catalog: Catalog, key?: string | null, siteId?: string | null): Calendar {
  const timeZone = catalog.timing.siteTimeZones.get(siteId ?? '') ?? catalog.timeZone;
  return calendarIn(timeZone, calendarVersionOf(catalog, key)?.definition);
}

export function calendarOfWorkflow(catalog: Catalog, workflowKey: string, siteId?: string | null): Calendar {
  return calendarOf(catalog, catalog.workflows.get(workflowKey)?.definition.calendar, siteId);
}
