import { createBudget } from '../../engine/conditions/budget.js';
import { decisionUses } from '../../engine/decisions/uses.js';
import { parseDefinition } from '../../engine/definition/parse.js';
import { MAX_PROBLEMS, place, type Problem } from '../../engine/definition/problems.js';
import { DEFAULT_TIMEOUT, type Definition } from '../../engine/definition/schema.js';
import { walkSteps } from '../../engine/definition/walk.js';
import { withheldIn } from '../../engine/disclosure.js';
import { matchesAny, matchesGlob } from '../../engine/globs.js';
import type { Mistake } from '../../engine/mistakes.js';
import { stepTypeOf } from '../../engine/steps/index.js';
import { type Name, type Step, StepError } from '../../engine/steps/step-type.js';
import { hasPlaceholder } from '../../engine/templates.js';
import { AppError, type FieldErrors } from '../../lib/errors.js';
import { closest } from '../../lib/text.js';
import { type Actor, authorize } from '../access/caller.js';
import { missing, outlastsByCalendar, unknownCalendar } from '../calendars/checks.js';
import { type Catalog, catalogOf } from '../catalog.js';
import type { Services } from '../services.js';
import { runWork } from '../work.js';

const COST_OF_MATCHING = 20;

export interface Review {
  /** Absent if there are problems. */
  definition?: Definition;
  problems: Problem[];
  /** Likely mistakes that do not stop publishing. */
  warnings: Problem[];
}

/** What the definition's steps name literally, of one kind, and where. */
export function namedIn(definition: Definition, kind: Name['kind']): { key: string; path: (string | number)[] }[] {
  return [...walkSteps(definition.steps)].flatMap(({ step, path }) =>
    (stepTypeOf(step).names?.(step) ?? []).flatMap((name) =>
      name.kind !== kind || name.value === undefined || hasPlaceholder(name.value)
        ? []
        : { key: name.value, path: [...path, ...name.path] },
    ),
  );
}

function suggest(word: string, candidates: Iterable<string>, otherwise: string): string {
  const match = closest(word, candidates);
  return match === undefined ? otherwise : `Did you mean "${match}"?`;
}

/** What outbound templates read that would fail their steps, going by the latest version of each event type. */
function withheldFields({ eventTypes }: Catalog, definition: Definition): Mistake[] {
  const spend = createBudget();
  function schemasOf(_event: unknown, wait?: Step) {
    const globs = wait
      ? stepTypeOf(wait)
          .names?.(wait)
          .flatMap(({ kind, value }) => (kind === 'awaitedEvent' && value) || [])
      : definition.trigger?.event;
    spend(eventTypes.size * (globs?.length ?? 0) * COST_OF_MATCHING);
    return [...eventTypes].flatMap(([type, versions]) =>
      matchesAny(globs, type) ? { type, schema: versions.at(-1)?.schema } : [],
    );
  }
  const mistakes: Mistake[] = [];
  try {
    for (const { step, path } of walkSteps(definition.steps)) {
      for (const mistake of withheldIn(step, { definition, facts: {}, schemasOf, spend }))
        mistakes.push({ ...mistake, path: [...path, ...(mistake.path ?? [])] });
    }
  } catch (error) {
    // Too much work to go on with here. Each step is checked again when it runs.
    if (!(error instanceof StepError)) throw error;
  }
  return mistakes.slice(0, MAX_PROBLEMS);
}

/** How long these sleep is not known in advance, so `outlasts` cannot count them. */
function sleepsPastDefaultTimeout({ steps, timeout }: Definition): Mistake[] {
  if (timeout !== DEFAULT_TIMEOUT) return [];
  return [...walkSteps(steps)]
    .filter(({ step }) => step.type === 'sleep' && 'until' in step)
    .map(({ path }) => ({
      path: [...path, 'until'],
      message: `The execution times out after ${DEFAULT_TIMEOUT}, the default, even if this time is later.`,
      suggestion: 'Set timeout to cover the longest sleep, or to none.',
    }));
}

/** Parses the source, and holds it against what the organization has. */
export function review(catalog: Catalog, source: string, parsed = parseDefinition(source)): Review {
  if (!parsed.definition) return { problems: parsed.problems, warnings: [] };
  const { definition, locate } = parsed;

  const problems = namedIn(definition, 'role')
    .filter(({ key }) => !catalog.roleKeys.has(key))
    .map(({ key, path }) =>
      locate(
        path,
        `There is no role "${key}".`,
        suggest(key, catalog.roleKeys, `Use one of ${[...catalog.roleKeys].join(', ')}.`),
      ),
    );

  const slas = catalog.timing.slas.current;
  const outlasting = outlastsByCalendar(catalog, definition, { dueTimes: false });
  const unknownSlas = namedIn(definition, 'sla').flatMap(({ key, path }) =>
    slas.has(key) ? [] : missing('SLA', key, path, slas.keys()),
  );
  problems.push(
    ...[...unknownCalendar(catalog, definition.calendar), ...outlasting].map((mistake) => place(mistake, locate)),
  );

  const listed = (globs: string[] = [], ...path: string[]) =>
    globs.map((key, index) => ({ key, path: ['trigger', ...path, index] }));
  const { trigger } = definition;
  const triggers = [...listed(trigger?.event, 'event'), ...listed(trigger?.at?.cancelOn, 'at', 'cancelOn')];
  const events = [...triggers, ...namedIn(definition, 'awaitedEvent'), ...namedIn(definition, 'emittedEvent')];
  // What is missing may be about to be added, so these do not stop publishing.
  const warnings = [
    ...events.flatMap(({ key, path }) => {
      const matched = [...catalog.eventTypes].filter(([name]) => matchesGlob(key, name));
      if (matched.length === 0) {
        return locate(
          path,
          `No registered event type matches "${key}".`,
          suggest(key, catalog.eventTypes.keys(), 'Register it.'),
        );
      }
      const deprecated = matched.every(([, versions]) => versions.at(-1)?.deprecatedAt);
      return deprecated ? locate(path, `Only deprecated event types match "${key}".`) : [];
    }),
    ...namedIn(definition, 'workflow')
      .filter(({ key }) => key !== definition.key && !catalog.workflows.has(key))
      .map(({ key, path }) =>
        locate(path, `There is no workflow "${key}".`, suggest(key, catalog.workflows.keys(), 'Publish it.')),
      ),
    ...decisionUses(definition)
      .filter(({ key }) => !catalog.decisions.current.has(key))
      .map(({ key, path }) =>
        locate(path, `There is no decision "${key}".`, suggest(key, catalog.decisions.current.keys(), 'Import it.')),
      ),
    ...namedIn(definition, 'connection')
      .filter(({ key }) => !catalog.connections.has(key))
      .map(({ key, path }) =>
        locate(path, `There is no connection "${key}".`, suggest(key, catalog.connections.keys(), 'Create it.')),
      ),
    ...namedIn(definition, 'form')
      .filter(({ key }) => !catalog.forms.has(key))
      .map(({ key, path }) =>
        locate(path, `There is no form "${key}".`, suggest(key, catalog.forms.keys(), 'Publish it.')),
      ),
    ...namedIn(definition, 'referenceKind')
      .filter(({ key }) => !catalog.referenceKinds.has(key))
      .map(({ key, path }) =>
        locate(
          path,
          `There is no kind of reference "${key}".`,
          suggest(key, catalog.referenceKinds.keys(), 'Publish it.'),
        ),
      ),
    ...namedIn(definition, 'channel')
      .filter(({ key }) => !catalog.channels.has(key.toUpperCase()))
      .map(({ key, path }) => locate(path, `The channel ${key} is not set up.`, 'Call configureNotificationChannel.')),
    ...sleepsPastDefaultTimeout(definition).map((mistake) => place(mistake, locate)),
    ...withheldFields(catalog, definition).map((mistake) => place(mistake, locate)),
    ...unknownSlas.map((mistake) => place(mistake, locate)),
    ...(outlasting.length > 0 ? [] : outlastsByCalendar(catalog, definition, { dueTimes: true })).map((mistake) =>
      place(mistake, locate),
    ),
  ];

  return { definition: problems.length === 0 ? definition : undefined, problems, warnings };
}

export async function checkWorkflow(services: Services, actor: Actor, source: string): Promise<Review> {
  authorize(actor, 'workflows.read');
  return review(await runWork(services, actor.organizationId, catalogOf), source);
}

export function describeProblem({ line, path, message, suggestion }: Problem): string {
  return `line ${line}${path ? `, ${path}` : ''}: ${message}${suggestion ? ` ${suggestion}` : ''}`;
}

export function problemsError(problems: Problem[], what = 'workflow'): AppError {
  const fields: FieldErrors = {};
  for (const problem of problems) fields[problem.path || 'source'] ??= describeProblem({ ...problem, path: '' });
  const code = problems.some((problem) => problem.code === 'limit_exceeded') ? 'limit_exceeded' : 'invalid_input';
  return new AppError(code, `The ${what} cannot be published. ${problems.map(describeProblem).join('\n')}`, {
    fields,
    problems,
  });
}
