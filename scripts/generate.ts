// Writes the committed files that derive from the code. With --check, fails if one of them is stale.
import { existsSync, readFileSync, writeFileSync } from 'node:fs';

import { printSchema } from 'graphql';

import { definitionJsonSchema } from '../src/engine/definition/json-schema.js';
import { schema } from '../src/resolvers/index.js';
import { catalogues } from './catalogues.js';

const files = {
  'schema.graphql': printSchema(schema),
  'workflow.schema.json': JSON.stringify(definitionJsonSchema(), null, 2),
  ...catalogues,
};

for (const [file, text] of Object.entries(files)) {
  if (!process.argv.includes('--check')) {
    writeFileSync(file, `${text}\n`);
  } else if (!existsSync(file) || readFileSync(file, 'utf8') !== `${text}\n`) {
    console.error(`${file} is stale. Run: npm run generate`);
    process.exitCode = 1;
  }
}
