import { calendarIn } from '../../../engine/calendars/calendar.js';
import { calendarSchema, DEFAULT_CALENDAR } from '../../../engine/calendars/definition.js';
import { parseDefinition } from '../../../engine/definition/parse.js';
import { place, type Problem } from '../../../engine/definition/problems.js';
import { outlasts } from '../../../engine/definition/shape.js';
import { defineDocuments, type Findings } from '../documents.js';
import type { Run } from '../run.js';

/** Whether its waits fit in its timeout depends on its calendar, which this run may be about to publish. */
function byComingCalendar(found: Findings, source: string, run: Run): Findings {
  const calendarsInRun = run.declared('calendar');
  const parsed = calendarsInRun.length > 0 ? parseDefinition(source) : undefined;
  if (!parsed?.definition) return found;
  const { definition, locate } = parsed;
  const declared = calendarsInRun.find(({ name }) => name === (definition.calendar ?? DEFAULT_CALENDAR));
  const { data: coming } = calendarSchema.safeParse(declared?.value);
  if (!coming) return found;
  const within = { calendar: calendarIn(run.viewer.organization.timeZone, coming), since: Date.now() };
  const revised = (findings: Problem[], dueTimes: boolean) => [
    ...findings.filter(({ path }) => path !== 'timeout'),
    ...[outlasts(definition, { dueTimes, within }) ?? []].flat().map((mistake) => place(mistake, locate)),
  ];
  return { problems: revised(found.problems, false), warnings: revised(found.warnings, true) };
}

export const workflows = defineDocuments({
  label: 'workflow',
  folder: 'workflows',
  type: 'Workflow',
  permission: 'workflows.manage',
  marks: ['steps', 'trigger'],
  lock: 'WORKFLOW',
  revise: byComingCalendar,
});
