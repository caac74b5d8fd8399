import type { CodegenConfig } from '@graphql-codegen/cli';

/** Checks and types the operations of the tests and the examples against the committed schema. */
const config: CodegenConfig = {
  schema: 'schema.graphql',
  documents: ['tests/operations/*.graphql', 'examples/**/*.graphql'],
  generates: {
    'tests/generated/': {
      preset: 'client',
      presetConfig: { fragmentMasking: false },
      config: {
        documentMode: 'string',
        enumsAsTypes: true,
        useTypeImports: true,
        scalars: { ID: 'string', DateTime: 'string', JSON: 'unknown' },
      },
    },
  },
};

export default config;
