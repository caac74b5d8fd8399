import { limits } from '../../lib/limits.js';
import { truncate } from '../../lib/text.js';
import { renderText } from '../templates.js';
import { type Run, StepError } from './step-type.js';

/** What the steps that put something before a person have in common. */

export function resolveRole(role: string | undefined, run: Run): string | null {
  if (role === undefined) return null;
  const key = renderText(role, run.facts);
  if (!run.world.hasRole(key)) throw new StepError('unknown_role', `There is no role "${truncate(key, 100)}".`);
  return key;
}

export function resolveSla(key: string, run: Run) {
  const sla = run.world.findSla(key);
  if (!sla) throw new StepError('unknown_sla', `There is no SLA "${key}".`, false);
  return sla;
}

export function resolvePrincipal(reference: string | undefined, run: Run): string | null {
  if (reference === undefined) return null;
  const id = run.world.findPrincipal(renderText(reference, run.facts));
  if (id === undefined)
    throw new StepError('unknown_principal', `"${reference}" names no member of this organization.`);
  return id;
}

/** A title is shortened, or falls back to the step's name: odd data must not keep work from reaching a person. */
export function renderTitle(step: { id: string; name?: string; title?: string }, run: Run): string {
  return truncate(renderText(step.title ?? '', run.facts).trim() || (step.name ?? step.id), limits.titleLength);
}

export function renderOptional(text: string | undefined, run: Run): string | null {
  return text === undefined ? null : renderText(text, run.facts);
}

const MAX_REFERENCE_LENGTH = 255;

/** A patient's or a correlation's ID. Unlike a title it cannot be shortened, or do without its value. */
export function renderReference(text: string | undefined, field: string, run: Run): string | null {
  if (text === undefined) return null;
  const value = renderText(text, run.facts);
  if (value.trim() && value.length <= MAX_REFERENCE_LENGTH) return value;
  throw new StepError('invalid_input', `"${field}" must come to 1 to ${MAX_REFERENCE_LENGTH} characters.`);
}
