import { z } from 'zod';

import type { References } from '../../db/enums.js';
import type { JsonObject } from '../../lib/json.js';
import { limits } from '../../lib/limits.js';
import { template } from '../templates.js';
import { renderReference } from './addressing.js';
import { type Name, type Run, StepError } from './step-type.js';

export const referenceTemplates = z
  .record(z.string(), template)
  .refine((given) => Object.keys(given).length <= limits.referencesPerRecord, {
    message: `There may be at most ${limits.referencesPerRecord} references.`,
    params: { code: 'limit_exceeded' },
  })
  .optional();

export const referenceNames = ({ references = {} }: { references?: Record<string, string> }): Name[] =>
  Object.keys(references).map((value) => ({ kind: 'referenceKind', path: ['references', value], value }));

/** An `event` that the world does not refuse counts as published, so nothing may fail its step after this. */
export function resolveReferences(
  given: Record<string, string> = {},
  run: Run,
  event?: { type: string; payload: JsonObject },
): References | null {
  const entries = Object.entries(given).map(
    ([kind, text]) => [kind, renderReference(text, `references.${kind}`, run) ?? ''] as const,
  );
  const references = entries.length === 0 ? null : Object.fromEntries(entries);
  const refusal = run.world.refuseReferences?.(references, event);
  if (refusal) throw StepError.from(refusal);
  return references;
}
