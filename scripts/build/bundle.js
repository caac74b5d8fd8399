import { chmodSync, readdirSync } from 'node:fs';
import { join } from 'node:path';

import { build } from 'rolldown';

import { licenses } from './licenses.js';

/** Loaded only when a setting or a request calls for them, or native. They stay in node_modules. */
const unbundled = [
  /^@graphql-yoga\/render-graphiql$/,
  /^@opentelemetry\//,
  /^(dmn-moddle|feelin|msgpackr-extract|nodemailer|prom-client|rate-limiter-flexible)$/,
];

/**
 * Each gets a file in libraries/, so that a stack trace or a profile names it. It takes along what it imports, unless
 * that is earlier in this list.
 */
const libraries = [
  ...['zod', 'commander', 'pino', 'yaml', 're2js', 'json-p3', 'temporal-polyfill', 'decimal.js', 'jose', 'lru-cache'],
  ...['pg', 'drizzle-orm', 'ioredis', 'bullmq', 'undici', 'ws', 'ajv'],
  ...['graphql', '@pothos', 'graphql-yoga', 'graphql-jit', 'graphql-ws'],
];

const common = { platform: 'node', transform: { target: 'es2023' }, checks: { bundlerTimings: false } };

/** Our own files all lie two folders deep, as in src/, so `../../` from one still leads to the package's root. */
const command = (dir) => ({
  ...common,
  input: 'src/cli/main.ts',
  external: unbundled,
  plugins: [licenses, { name: 'executable', writeBundle: () => chmodSync(join(dir, 'main.js'), 0o755) }],
  output: {
    dir,
    cleanDir: true,
    chunkFileNames: '[name].js',
    comments: false,
    keepNames: true,
    minify: false,
    codeSplitting: {
      groups: libraries.map((name) => ({
        name: `libraries/${name.replace(/^@|\.js$/, '')}`,
        test: new RegExp(`node_modules[\\\\/]${name}[\\\\/]`),
      })),
    },
  },
});

/** File for file, with no library inside: the application that imports it brings its own graphql. */
const client = (dir) => ({
  ...common,
  input: readdirSync('src/client').map((name) => `src/client/${name}`),
  external: ['graphql', 'ws'],
  output: { dir, preserveModules: true, minify: false },
});

/** Writes the command and `caregate/client` into `dist`. */
export const bundle = (dist) => build([command(join(dist, 'cli')), client(join(dist, 'client'))]);
