import { isObject, type Json } from '../../lib/json.js';
import { closest } from '../../lib/text.js';
import { leadingKeys, pathMistake } from '../conditions/paths.js';
import { type Mistake, type Path, quote, suggestOneOf } from '../mistakes.js';
import { parseTemplate } from '../placeholders.js';
import type { Result } from '../state.js';
import { hasPlaceholder } from '../templates.js';
import type { Draft } from './drafts.js';
import { MAX_PROBLEMS } from './problems.js';
import { childOf } from './read-yaml.js';
import { keysOf } from './schema-guide.js';

/** Typed so that a new part of a step's result must be added here. */
const resultParts: Record<keyof Result, true> = { output: true, status: true, error: true };

/**
 * Finds the templates and conditions that read a step, or a part of one, which does not exist. They are known by their form, so a new
 * step type is covered without saying which of its fields are which.
 */
export function unknownStepReferences(definition: Json, drafts: Draft[], { valid }: { valid: boolean }): Mistake[] {
  const steps = new Set<Json | undefined>(drafts.map(({ fields }) => fields));
  const ids = new Set<string>();
  const references: { keys: string[]; path: Path }[] = [];

  function visit(value: Json | undefined, path: Path): void {
    if (typeof value === 'string') {
      for (const keys of stepsInTemplate(value)) references.push({ keys, path });
    } else if (isObject(value) && 'fact' in value && 'operator' in value) {
      references.push({ keys: stepInReference(value), path: [...path, 'path'] });
      references.push({ keys: stepInReference(value.value), path: [...path, 'value', 'path'] });
      visit(value.params, [...path, 'params']);
      if (isObject(value.value) && value.value.fact === 'decision')
        visit(value.value.params, [...path, 'value', 'params']);
    } else {
      // A misspelt type or key hides the steps below it; reading those is not a second mistake.
      const id = steps.has(value) || !valid ? childOf(value, 'id') : undefined;
      if (typeof id === 'string') ids.add(id);
      for (const key of keysOf(value)) {
        if (key !== 'name' || !steps.has(value)) visit(childOf(value, key), [...path, key]);
      }
    }
  }

  for (const key of ['trigger', 'steps', 'output']) visit(childOf(definition, key), [key]);
  const mistakes = new Map<string, Mistake>();
  for (const { keys, path } of references) {
    if (mistakes.size >= MAX_PROBLEMS) break;
    const label = JSON.stringify([path, keys.slice(0, 2)]);
    const mistake = mistakes.has(label) ? undefined : mistakeIn(keys, ids);
    if (mistake) mistakes.set(label, { ...mistake, path });
  }
  return [...mistakes.values()];
}

function mistakeIn([id, part]: string[], ids: Set<string>): Mistake | undefined {
  if (id === undefined) return undefined;
  if (!ids.has(id)) return { message: `No step has the ID ${quote(id)}.`, suggestion: suggestOneOf(id, [...ids]) };
  if (part === undefined || Object.hasOwn(resultParts, part)) return undefined;
  const intended = closest(part, Object.keys(resultParts)) ?? `output.${part}`;
  return {
    message: `A step's result has no ${quote(part)}.`,
    suggestion: `Did you mean ${quote(`${id}.${intended}`)}?`,
  };
}

function stepsInTemplate(text: string): string[][] {
  const parts = hasPlaceholder(text) ? parseTemplate(text) : [];
  if (!Array.isArray(parts)) return [];
  return parts.flatMap((part) => (typeof part === 'object' && part.fact === 'steps' ? [part.keys] : []));
}

function stepInReference(value: Json | undefined): string[] {
  if (!isObject(value) || value.fact !== 'steps' || typeof value.path !== 'string') return [];
  return pathMistake(value.path) ? [] : leadingKeys(value.path);
}
