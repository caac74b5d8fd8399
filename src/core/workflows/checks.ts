import { parseDefinition } from '../../engine/definition/parse.js';
import { place, type Problem } from '../../engine/definition/problems.js';
import type { Definition } from '../../engine/definition/schema.js';
import { outlasts } from '../../engine/definition/shape.js';
import { walkSteps } from '../../engine/definition/walk.js';
import { matchesGlob } from '../../engine/globs.js';
import { stepTypeOf } from '../../engine/steps/index.js';
import type { Name } from '../../engine/steps/step-type.js';
import { hasPlaceholder } from '../../engine/templates.js';
import { AppError, type FieldErrors } from '../../lib/errors.js';
import { closest } from '../../lib/text.js';
import { type Actor, authorize } from '../access/caller.js';
import { type Catalog, catalogOf } from '../catalog.js';
import type { Services } from '../services.js';
import { runWork } from '../work.js';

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
    ...[outlasts(definition, { dueTimes: true }) ?? []].flat().map((mistake) => place(mistake, locate)),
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

export function problemsError(problems: Problem[]): AppError {
  const fields: FieldErrors = {};
  for (const problem of problems) fields[problem.path || 'source'] ??= describeProblem({ ...problem, path: '' });
  const code = problems.some((problem) => problem.code === 'limit_exceeded') ? 'limit_exceeded' : 'invalid_input';
  return new AppError(code, `The workflow cannot be published. ${problems.map(describeProblem).join('\n')}`, {
    fields,
    problems,
  });
}
