import type { Problem } from '../../engine/definition/problems.js';
import { type ConfigurationKind, type Mistake, type Path, suggestOneOf } from '../../engine/mistakes.js';
import { AppError, type FieldErrors } from '../../lib/errors.js';
import { didYouMean } from '../../lib/text.js';

/** How an editor ends lines and files is no part of a definition. */
export const normalise = (source: string) =>
  `${source
    .replace(/^\uFEFF/, '')
    .replace(/\r\n?/g, '\n')
    .replace(/(?<!\n)\n+$/, '')}\n`;

const wordsFor: Record<ConfigurationKind, [noun: string, remedy?: string]> = {
  CALENDAR: ['calendar', 'Publish it.'],
  CONNECTION: ['connection', 'Create it.'],
  DECISION: ['decision', 'Import it.'],
  EVENT_TYPE: ['event type that matches', 'Register it.'],
  FORM: ['form', 'Publish it.'],
  NOTIFICATION_CHANNEL: ['notification channel', 'Call configureNotificationChannel.'],
  PURPOSE: ['purpose', 'Publish it.'],
  RECIPIENT: ['recipient', 'Create it.'],
  REFERENCE_KIND: ['kind of reference', 'Publish it.'],
  ROLE: ['role'],
  SLA: ['SLA', 'Publish it.'],
  WORKFLOW: ['workflow', 'Publish it.'],
};

/** Report all that is missing through this, as `caregate apply` overlooks what the same run is about to add. */
export function missing(kind: ConfigurationKind, name: string, path: Path, known: Iterable<string> = []): Mistake {
  const [noun, remedy] = wordsFor[kind];
  const suggestion = remedy ? didYouMean(name, known).trim() || remedy : suggestOneOf(name, [...known]);
  return { path, message: `There is no ${noun} "${name}".`, suggestion, missing: { kind, name } };
}

export function describeProblem({ line, path, message, suggestion }: Problem): string {
  return `line ${line}${path ? `, ${path}` : ''}: ${message}${suggestion ? ` ${suggestion}` : ''}`;
}

export function problemsError(problems: Problem[], what: string): AppError {
  const fields: FieldErrors = {};
  for (const problem of problems) fields[problem.path || 'source'] ??= describeProblem({ ...problem, path: '' });
  const code = problems.some((problem) => problem.code === 'limit_exceeded') ? 'limit_exceeded' : 'invalid_input';
  return new AppError(code, `The ${what} cannot be published. ${problems.map(describeProblem).join('\n')}`, {
    fields,
    problems,
  });
}
