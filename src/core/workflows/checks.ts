import { parseDefinition } from '../../engine/definition/parse.js';
import type { Problem } from '../../engine/definition/problems.js';
import type { Definition } from '../../engine/definition/schema.js';
import { walkSteps } from '../../engine/definition/walk.js';
import { matchesGlob } from '../../engine/globs.js';
import { stepTypeOf } from '../../engine/steps/index.js';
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

export function rolesNamedIn(definition: Definition): { key: string; path: (string | number)[] }[] {
  return [...walkSteps(definition.steps)].flatMap(({ step, path }) =>
    (stepTypeOf(step).roles?.(step) ?? []).flatMap((role) =>
      role.key === undefined || hasPlaceholder(role.key) ? [] : { key: role.key, path: [...path, ...role.path] },
    ),
  );
}

function suggest(word: string, candidates: Iterable<string>, otherwise: string): string {
  const match = closest(word, candidates);
  return match === undefined ? otherwise : `Did you mean "${match}"?`;
}

/** Parses the source, and holds it against what the organization has. */
export function review(catalog: Catalog, source: string): Review {
  const parsed = parseDefinition(source);
  if (!parsed.definition) return { problems: parsed.problems, warnings: [] };
  const { definition, locate } = parsed;

  const problems = rolesNamedIn(definition)
    .filter(({ key }) => !catalog.roleKeys.has(key))
    .map(({ key, path }) =>
      locate(
        path,
        `There is no role "${key}".`,
        suggest(key, catalog.roleKeys, `Use one of ${[...catalog.roleKeys].join(', ')}.`),
      ),
    );

  const warnings = (definition.trigger?.event ?? []).flatMap((glob, index) => {
    const path = ['trigger', 'event', index];
    const matched = [...catalog.eventTypes].filter(([name]) => matchesGlob(glob, name));
    if (matched.length === 0) {
      return locate(
        path,
        `No registered event type matches "${glob}".`,
        suggest(glob, catalog.eventTypes.keys(), 'Register it.'),
      );
    }
    const deprecated = matched.every(([, versions]) => versions.at(-1)?.deprecatedAt);
    return deprecated ? locate(path, `Only deprecated event types match "${glob}".`) : [];
  });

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
