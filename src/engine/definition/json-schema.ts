import { z } from 'zod';

import { definitionSchema, stepSchema } from './schema.js';

/** For editors. It knows the form of a definition; only `parseDefinition` knows all of its rules. */
export function definitionJsonSchema(): z.core.JSONSchema.BaseSchema {
  const file = definitionSchema
    .extend({ $schema: z.string().optional().describe('Where an editor finds this schema.') })
    .meta({ title: 'Caregate workflow', description: 'A workflow definition.' });
  const steps = new Set<unknown>(stepSchema.options);

  return z.toJSONSchema(file, {
    io: 'input',
    // The draft that YAML editors support best.
    target: 'draft-7',
    override({ zodSchema, jsonSchema }) {
      if (steps.has(zodSchema)) jsonSchema.required = jsonSchema.required?.filter((field) => field !== 'id');
    },
  });
}
