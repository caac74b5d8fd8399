import { createBudget } from '../../engine/conditions/budget.js';
import { decisionUses } from '../../engine/decisions/uses.js';
import { parseDefinition } from '../../engine/definition/parse.js';
import { MAX_PROBLEMS, place, type Problem } from '../../engine/definition/problems.js';
import { DEFAULT_TIMEOUT, type Definition } from '../../engine/definition/schema.js';
import { walkSteps } from '../../engine/definition/walk.js';
import { withheldIn } from '../../engine/disclosure.js';
import { matchesAny, matchesGlob } from '../../engine/globs.js';
import type { ConfigurationKind, Mistake } from '../../engine/mistakes.js';
import { stepTypeOf } from '../../engine/steps/index.js';
import { type Name, type Step, StepError } from '../../engine/steps/step-type.js';
import { hasPlaceholder } from '../../engine/templates.js';
import { type Actor, authorize } from '../access/caller.js';
import { outlastsByCalendar, unknownCalendar } from '../calendars/checks.js';
import { type Catalog, catalogOf } from '../catalog.js';
import type { Services } from '../services.js';
import { missing } from '../versioned/sources.js';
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

type Named = ReturnType<typeof namedIn>;

function unknown(
  kind: ConfigurationKind,
  names: Named,
  known: ReadonlyMap<string, unknown> | ReadonlySet<string>,
): Mistake[] {
  return names.flatMap(({ key, path }) => (known.has(key) ? [] : missing(kind, key, path, known.keys())));
}

function unheardEvents({ eventTypes }: Catalog, definition: Definition): Mistake[] {
  const listed = (globs: string[] = [], ...path: string[]) =>
    globs.map((key, index) => ({ key, path: ['trigger', ...path, index] }));
  const { trigger } = definition;
  const triggers = [...listed(trigger?.event, 'event'), ...listed(trigger?.at?.cancelOn, 'at', 'cancelOn')];
  const events = [...triggers, ...namedIn(definition, 'awaitedEvent'), ...namedIn(definition, 'emittedEvent')];
  return events.flatMap(({ key, path }): Mistake | [] => {
    const matched = [...eventTypes].filter(([name]) => matchesGlob(key, name));
    if (matched.length === 0) return missing('EVENT_TYPE', key, path, eventTypes.keys());
    const deprecated = matched.every(([, versions]) => versions.at(-1)?.deprecatedAt);
    return deprecated ? { path, message: `Only deprecated event types match "${key}".` } : [];
  });
}

/** What is missing may be about to be added, so these do not stop publishing. */
function likelyMistakes(catalog: Catalog, definition: Definition): Mistake[] {
  const named = (kind: Name['kind']) => namedIn(definition, kind);
  const children = named('workflow').filter(({ key }) => key !== definition.key);
  const channels = named('channel').map(({ key, path }) => ({ key: key.toUpperCase(), path }));
  return [
    ...unheardEvents(catalog, definition),
    ...unknown('WORKFLOW', children, catalog.workflows),
    ...unknown('DECISION', decisionUses(definition), catalog.decisions.current),
    ...unknown('CONNECTION', named('connection'), catalog.connections),
    ...unknown('FORM', named('form'), catalog.forms),
    ...unknown('REFERENCE_KIND', named('referenceKind'), catalog.referenceKinds),
    ...unknown('NOTIFICATION_CHANNEL', channels, catalog.channels),
    ...unknown('SLA', named('sla'), catalog.timing.slas.current),
    ...sleepsPastDefaultTimeout(definition),
    ...withheldFields(catalog, definition),
  ];
}

/** Parses the source, and holds it against what the organization has. */
export function review(catalog: Catalog, source: string, parsed = parseDefinition(source)): Review {
  if (!parsed.definition) return { problems: parsed.problems, warnings: [] };
  const { definition, locate } = parsed;
  const outlasting = outlastsByCalendar(catalog, definition, { dueTimes: false });
  const problems = [
    ...unknown('ROLE', namedIn(definition, 'role'), catalog.roleKeys),
    ...unknownCalendar(catalog, definition.calendar),
    ...outlasting,
  ];
  const warnings = [
    ...likelyMistakes(catalog, definition),
    ...(outlasting.length > 0 ? [] : outlastsByCalendar(catalog, definition, { dueTimes: true })),
  ];
  const placed = (mistakes: Mistake[]) => mistakes.map((mistake) => place(mistake, locate));
  return {
    definition: problems.length === 0 ? definition : undefined,
    problems: placed(problems),
    warnings: placed(warnings),
  };
}

export async function checkWorkflow(services: Services, actor: Actor, source: string): Promise<Review> {
  authorize(actor, 'workflows.read');
  return review(await runWork(services, actor.organizationId, catalogOf), source);
}
