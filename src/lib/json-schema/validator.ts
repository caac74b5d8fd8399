import { LRUCache } from 'lru-cache';

import { type FieldErrors, invalidInput } from '../errors.js';
import type { Json } from '../json.js';
import { formatBytes } from '../limits.js';
import { compileBounded } from './bounded-ajv.js';
import { Budget, BudgetSpent } from './budget.js';
import { readDocument } from './document.js';
import { failuresOf } from './failures.js';
import { schemaLimits } from './limits.js';
import { describeFailures } from './messages.js';
import { resolveReferences } from './references.js';
import { rewrite } from './rewrite.js';

/** What is wrong with `value`, by path under `field`, or nothing if it is valid. */
export type Validator = (value: Json, field: string) => FieldErrors | undefined;

const TOO_COSTLY = 'takes too much work to check against its schema; send less at once, or simplify the schema';

/** Sized in subschemas and pattern instructions, which is what the memory of a validator follows. */
const cache = new LRUCache<string, Validator>({ max: 1000, maxSize: 100_000 });

/** Throws `invalid_input` (or `limit_exceeded`) with paths under `field` for a schema that cannot be used. */
export function compileSchema(schema: Json, field: string): Validator {
  try {
    const text = JSON.stringify(schema);
    return cache.get(text) ?? compileAndCache(text, field);
  } catch (error) {
    if (!(error instanceof RangeError)) throw error;
    throw invalidInput(
      { [field]: 'is nested too deeply, or has too long a chain of references or alternatives' },
      'limit_exceeded',
    );
  }
}

function compileAndCache(text: string, field: string): Validator {
  if (Buffer.byteLength(text) > schemaLimits.bytes) {
    throw invalidInput({ [field]: `is larger than ${formatBytes(schemaLimits.bytes)}` }, 'limit_exceeded');
  }
  // A copy, so that a caller who changes its schema later cannot change the cached validator. It was JSON a moment ago.
  const document = readDocument(JSON.parse(text) as Json, field);
  const budget = new Budget();
  const validate = compileBounded(rewrite(document, resolveReferences(document)), document.patterns, budget);

  const validator: Validator = (value, valueField) => {
    budget.open(value);
    try {
      return validate(value) ? undefined : describeFailures(failuresOf(validate.errors ?? []), valueField);
    } catch (error) {
      // A RangeError is the stack running out: a long chain of references, followed again at each level of the value.
      if (error instanceof BudgetSpent || error instanceof RangeError) return { [valueField]: TOO_COSTLY };
      throw error;
    } finally {
      budget.close();
    }
  };

  const instructions = [...document.patterns.values()].reduce((sum, pattern) => sum + pattern.instructions, 0);
  cache.set(text, validator, { size: document.nodes.length + Math.ceil(text.length / 256 + instructions / 8) });
  return validator;
}
