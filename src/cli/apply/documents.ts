import { normalise } from '../../core/workflows/publish.js';
import { calendarIn } from '../../engine/calendars/calendar.js';
import { calendarSchema, DEFAULT_CALENDAR } from '../../engine/calendars/definition.js';
import { parseDefinition } from '../../engine/definition/parse.js';
import { place, type Problem } from '../../engine/definition/problems.js';
import { childOf } from '../../engine/definition/read-yaml.js';
import { outlasts } from '../../engine/definition/shape.js';
import { isObject, type Json } from '../../lib/json.js';
import { lockProblems, standing } from './findings.js';
import type { Kind, Outcome, Plan } from './kind.js';
import { type Run, send } from './run.js';

interface Findings {
  problems: Problem[];
  warnings: Problem[];
}

interface Documents extends Omit<Kind, 'read' | 'section' | 'recognises'> {
  /** The GraphQL type, which also names its look-up, its check and its mutation. */
  type: string;
  /** Top-level fields that, beside `key`, only this kind has. */
  marks: string[];
  unversioned?: true;
  /** Its mutation gives no warnings. */
  quiet?: true;
  lock?: 'WORKFLOW';
  /** Corrects the server's findings by what else the run holds. */
  revise?(findings: Findings, source: string, run: Run): Findings;
}

const PROBLEM = '{ line column path message suggestion }';

/** A kind whose items are whole files, which the server checks and keeps as they were written. */
function defineDocuments(kind: Documents): Kind {
  const { type, marks } = kind;
  const field = `${type.charAt(0).toLowerCase()}${type.slice(1)}`;
  const version = kind.unversioned ? '' : 'version';
  type Stored = { source: string; version?: number };
  const detailOf = (stored?: Partial<Stored> | null) => (stored?.version ? `version ${stored.version}` : undefined);

  async function publish(source: string, run: Run): Promise<Outcome> {
    type Payload = Pick<Outcome, 'change'> & { warnings?: Problem[]; published: Partial<Stored> };
    const selection = `change published: ${field} { key ${version} } ${kind.quiet ? '' : `warnings ${PROBLEM}`}`;
    const { change, published, warnings = [] } = await send<Payload>(run.api, `publish${type}`, { source }, selection);
    return { change, detail: detailOf(published), warnings: standing(warnings, run) };
  }

  async function plan(key: string, source: string, run: Run): Promise<Plan> {
    const check = `query ($source: String!) { check${type}(source: $source) { problems ${PROBLEM} warnings ${PROBLEM} } }`;
    const found = await run.api<Findings>(check, { source });
    const findings = kind.revise?.(found, source, run) ?? found;
    const problems = standing(findings.problems, run);
    const lookUp = `query ($key: String!) { ${field}(key: $key) { source ${version} } }`;
    const stored = problems.length > 0 ? null : await run.api<Stored | null>(lookUp, { key });
    const change = !stored ? 'CREATED' : stored.source === normalise(source) ? 'UNCHANGED' : 'UPDATED';
    if (kind.lock && change !== 'UNCHANGED') problems.push(...(await lockProblems(run, kind.lock, key)));
    const detail = change === 'UNCHANGED' ? detailOf(stored) : undefined;
    return { change, detail, problems, warnings: standing(findings.warnings, run), apply: () => publish(source, run) };
  }

  return {
    ...kind,
    recognises: (value: Json) => isObject(value) && 'key' in value && marks.some((mark) => mark in value),
    read({ name: fileName, yaml }) {
      if (!yaml) return { items: [], problems: [] };
      const { value, source } = yaml;
      const key = childOf(value, 'key');
      // Without a key the check fails, and says so.
      const name = typeof key === 'string' ? key : fileName;
      return { items: [{ name, value, plan: (run) => plan(name, source, run) }], problems: [] };
    },
  };
}

export const calendars = defineDocuments({
  label: 'calendar',
  folder: 'calendars',
  type: 'Calendar',
  permission: 'calendars.manage',
  marks: ['hours', 'holidays'],
});

export const forms = defineDocuments({
  label: 'form',
  folder: 'forms',
  type: 'Form',
  permission: 'forms.manage',
  marks: ['schema'],
  quiet: true,
});

export const referenceKinds = defineDocuments({
  label: 'reference kind',
  folder: 'reference-kinds',
  type: 'ReferenceKind',
  permission: 'references.manage',
  marks: ['createdBy', 'deletedBy', 'referencedBy'],
  unversioned: true,
});

export const slas = defineDocuments({
  label: 'SLA',
  folder: 'slas',
  type: 'Sla',
  permission: 'slas.manage',
  marks: ['target'],
});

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
