import type { CodegenConfig } from '@graphql-codegen/cli';

const types = {
  enumsAsTypes: true,
  useTypeImports: true,
  scalars: { ID: 'string', DateTime: 'string', JSON: 'unknown' },
};

/** Checks and types the operations of the console, the tests and the examples against the committed schema. */
const config: CodegenConfig = {
  schema: 'schema.graphql',
  generates: {
    'tests/generated/': {
      documents: ['tests/operations/*.graphql', 'examples/**/*.graphql'],
      preset: 'client',
      presetConfig: { fragmentMasking: false },
      config: { ...types, documentMode: 'string' },
    },
    'console/src/generated/': {
      documents: 'console/src/**/*.graphql',
      preset: 'client',
      presetConfig: {
        fragmentMasking: false,
        persistedDocuments: { mode: 'replaceDocumentWithHash', hashAlgorithm: 'sha256' },
      },
      config: types,
    },
  },
};

export default config;
