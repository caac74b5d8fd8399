import type { Calendar } from '../calendars/calendar.js';
import { isBusinessDuration } from '../durations.js';
import { shareOf, type SlaDefinition, type SlaLevel } from './definition.js';

/** What a clock runs by, from its start to its end. */
export interface Terms {
  definition: SlaDefinition;
  calendar: Calendar;
}

/** The part of a clock that decides what comes next. */
export interface Standing {
  dueAt: Date;
  /** The target, in the time that the clock counts. */
  allowedMs: number;
  /** The thresholds that it has warned at. */
  warned: string[];
  breachedAt: Date | null;
  escalationLevel: number;
}

export type Milestone = { at: number } & (
  | { kind: 'warning'; warning: SlaDefinition['warnings'][number] }
  | { kind: 'breach' }
  /** Without a level, the default. */
  | { kind: 'escalation'; level: SlaLevel | undefined }
);

/** A clock with a target in business time counts only while its calendar is open. */
export function countedBetween({ definition, calendar }: Terms, from: number, until: number): number {
  if (until <= from) return 0;
  return isBusinessDuration(definition.target) ? calendar.openTimeBetween(from, until) : until - from;
}

export function addCounted({ definition, calendar }: Terms, from: number, ms: number, direction: 1 | -1 = 1): number {
  return isBusinessDuration(definition.target) ? calendar.addOpenTime(from, ms, direction) : from + ms * direction;
}

/** What a running clock has yet to come to, in order. All is reckoned from the due time, which a pause moves. */
export function milestonesOf(terms: Terms, clock: Standing): Milestone[] {
  const { definition, calendar } = terms;
  const due = clock.dueAt.getTime();
  const levels = (definition.escalate ?? [undefined])
    .map((level) => ({ kind: 'escalation' as const, level, at: calendar.add(due, level?.after ?? '0s') }))
    .sort((a, b) => a.at - b.at)
    .slice(clock.escalationLevel);
  if (clock.breachedAt) return levels;
  const warnings = definition.warnings
    .filter(({ at }) => !clock.warned.includes(at))
    .map((warning) => {
      const share = shareOf(warning.at);
      const at =
        share === undefined
          ? calendar.add(due, warning.at, -1)
          : addCounted(terms, due, Math.round((1 - share) * clock.allowedMs), -1);
      return { kind: 'warning' as const, warning, at };
    })
    .sort((a, b) => a.at - b.at);
  return [...warnings, { kind: 'breach', at: due }, ...levels];
}
