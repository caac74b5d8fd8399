import type { FileVersion, Findings } from '../core/versioned/versioned.js';
import type { Json } from '../lib/json.js';
import { builder, type ObjectFields } from './builder.js';
import { DefinitionProblem } from './workflows.js';

export const versionFields = (t: ObjectFields<FileVersion>) => ({
  key: t.exposeString('key', { description: 'What names it across its versions.' }),
  version: t.exposeInt('version', { description: 'Counts from 1.' }),
  current: t.exposeBoolean('current', { description: 'False once it has been replaced or deleted.' }),
  name: t.exposeString('name', { description: 'A title for people.' }),
  source: t.exposeString('source', { description: 'The YAML or JSON that was published.' }),
});

export const definitionFields = (t: ObjectFields<{ definition: unknown }>) => ({
  definition: t.field({
    type: 'JSON',
    description: 'The source as parsed, with its defaults.',
    resolve: ({ definition }) => definition as Json, // It was parsed from YAML or JSON, and holds nothing else.
  }),
});

export const DefinitionCheck = builder.objectRef<Findings>('DefinitionCheck').implement({
  description: 'What publishing a source would say.',
  fields: (t) => ({
    valid: t.boolean({ description: 'Whether it can be published.', resolve: ({ problems }) => problems.length === 0 }),
    problems: t.expose('problems', { type: [DefinitionProblem], description: 'What stops it from being published.' }),
    warnings: t.expose('warnings', { type: [DefinitionProblem], description: 'Likely mistakes that do not stop it.' }),
  }),
});
