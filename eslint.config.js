import js from '@eslint/js';
import { defineConfig } from 'eslint/config';
import reactHooks from 'eslint-plugin-react-hooks';
import importSort from 'eslint-plugin-simple-import-sort';
import globals from 'globals';
import typescript from 'typescript-eslint';

/** Top to bottom. Each folder imports only from those after it. */
const layers = ['cli', 'server', 'jobs', 'resolvers', 'schema', 'core', 'engine', 'db', 'lib'];

const impure = {
  regex: '^(node:|pg$|drizzle-orm|bullmq|ioredis)|/db/(?!enums)|/lib/(clock|ids|log)\\.js$',
  message: 'The engine is pure: time, IDs and stored data come in as arguments.',
};
const sqlLibraries = { regex: '^(pg$|drizzle-orm)|/db/(?!enums)', message: 'SQL and rules belong in src/core/.' };
const portable = {
  regex: '^(?!\\./|graphql$)',
  message: "The client runs in browsers too: it imports nothing of Node's, and nothing of the server's.",
};
const alsoBarred = { engine: [impure], resolvers: [sqlLibraries], schema: [sqlLibraries] };

/** A rule for each depth, because a feature's folder inside a layer may have the name of another layer. */
const layerRules = layers.slice(1).flatMap((layer, index) =>
  [1, 2, 3, 4].map((depth) => {
    const upward = {
      regex: `^(\\.\\./){${depth}}(${layers.slice(0, index + 1).join('|')})/`,
      message: `src/${layer}/ may import only from the folders below it.`,
    };
    return {
      files: [`src/${layer}/${'*/'.repeat(depth - 1)}*.ts`],
      rules: {
        'no-restricted-imports': ['error', { patterns: [upward, ...(alsoBarred[layer] ?? [])] }],
        'no-restricted-properties': [
          'error',
          { object: 'process', property: 'env', message: 'Only src/cli/ reads the environment.' },
        ],
      },
    };
  }),
);

export default defineConfig(
  { ignores: ['dist', '**/node_modules', '**/generated', '.caregate', '.caregate-demo'] },
  js.configs.recommended,
  typescript.configs.recommended,
  {
    languageOptions: { globals: globals.node },
    plugins: { 'import-sort': importSort },
    rules: { 'import-sort/imports': 'error', eqeqeq: ['error', 'always', { null: 'ignore' }] },
  },
  {
    files: ['src/**/*.ts', 'console/src/**/*.{ts,tsx}'],
    extends: [typescript.configs.recommendedTypeChecked],
    languageOptions: { parserOptions: { projectService: true } },
    rules: {
      '@typescript-eslint/no-non-null-assertion': 'error',
      '@typescript-eslint/switch-exhaustiveness-check': ['error', { considerDefaultExhaustiveForUnions: true }],
    },
  },
  layerRules,
  {
    files: ['console/src/**'],
    languageOptions: { globals: globals.browser },
    plugins: { 'react-hooks': reactHooks },
    rules: {
      'react-hooks/rules-of-hooks': 'error',
      'react-hooks/exhaustive-deps': 'error',
      'no-restricted-imports': [
        'error',
        { patterns: [{ regex: '^(\\.\\./)+src/', message: 'The console is a client of the API.' }] },
      ],
    },
  },
  {
    files: ['src/client/**'],
    rules: {
      'no-restricted-imports': ['error', { patterns: [portable] }],
      'no-restricted-globals': ['error', 'process', 'Buffer', 'global', 'require', 'setImmediate'],
      'no-restricted-syntax': [
        'error',
        { selector: "ImportExpression[source.value!='ws']", message: portable.message },
      ],
    },
  },
  {
    files: ['src/engine/**'],
    rules: {
      'no-restricted-globals': ['error', 'setTimeout', 'setInterval', 'fetch', 'crypto', 'performance', 'process'],
      'no-restricted-syntax': [
        'error',
        {
          selector:
            "MemberExpression[object.name='Date'][property.name='now'], NewExpression[callee.name='Date'][arguments.length=0], MemberExpression[object.name='Math'][property.name='random']",
          message: impure.message,
        },
      ],
    },
  },
);
