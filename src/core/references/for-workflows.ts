import type { References } from '../../db/enums.js';
import { Unloaded, type World } from '../../engine/protocol.js';
import { AppError } from '../../lib/errors.js';
import type { SystemWork } from '../catalog.js';
import type { Execution } from '../executions/executions.js';
import { claimsOf, claimsOfEvent, keyOf, mayRefer } from './mentions.js';
import type { Standing } from './registry.js';
import { assertKnown, lookUp } from './validator.js';

const ABSENT: Standing = { deleted: true, asOf: new Date(-8.64e15) };

/**
 * For one turn of one execution. What its steps emit reaches the registry only once they have all run, so the records
 * that they create are remembered here, for the steps after them.
 */
export function referenceChecker(work: SystemWork): World['refuseReferences'] {
  const { catalog, now } = work;
  let memory: Map<string, Standing> | undefined;
  return (references, emitted) => {
    const event = emitted && { ...emitted, references };
    if (event ? !mayRefer(catalog, event) : references === null) return undefined;
    const known = (memory ??= new Map<string, Standing>());
    try {
      const { uses, news } = event ? claimsOfEvent(catalog, event, now) : claimsOf(references);
      const unseen = uses.filter((use) => !known.has(keyOf(use)));
      if (unseen.length > 0) {
        throw new Unloaded(async () => {
          const found = await lookUp(work, unseen);
          for (const key of unseen.map(keyOf)) known.set(key, found.get(key) ?? ABSENT);
        });
      }
      // The turn may be computed again from its start, and a deletion would then fail the steps that came before it.
      assertKnown(catalog, known, { uses, news: news.filter(({ deleted }) => !deleted) });
      return undefined;
    } catch (error) {
      if (error instanceof AppError) return { code: error.code, message: error.message };
      throw error;
    }
  };
}

/** What a task or a child has, with its step's own. An ending execution hands none down, or its undoing could be held up. */
export function handedDown({ status, references }: Execution, own: References | null = null): References | null {
  const ending = ['COMPENSATING', 'FAILED', 'TIMED_OUT', 'CANCELLED'].includes(status);
  return references === null || ending ? own : { ...references, ...own };
}
