import { z } from 'zod';

import { AppError } from '../lib/errors.js';
import type { Json } from '../lib/json.js';
import { compileSchema } from '../lib/json-schema/validator.js';
import { report } from './mistakes.js';

/** A JSON Schema inside a definition. */
export const jsonSchema = z.unknown().superRefine((value, context) => {
  if (value === undefined) return report(context, { message: 'A JSON Schema is required here.' });
  try {
    compileSchema(value as Json, 'schema'); // A definition holds only JSON.
  } catch (error) {
    if (!(error instanceof AppError)) throw error;
    const code = error.code === 'limit_exceeded' ? error.code : undefined;
    report(context, { message: `This JSON Schema cannot be used: ${error.message}`, code });
  }
}) as z.ZodType<Json>; // The refinement proves it.
