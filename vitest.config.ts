import { availableParallelism } from 'node:os';

import { defineConfig } from 'vitest/config';

const globalSetup = 'tests/support/global-setup.ts';
const experimental = { fsModuleCache: true };

/** Not by `extends`, as a project that inherited `maxWorkers` would ignore `--maxWorkers`. */
const common = {
  testTimeout: 360_000,
  hookTimeout: 180_000,
  expect: { requireAssertions: true, poll: { timeout: 90_000, interval: 20 } },
  // Loading the product anew for each file would take longer than most files' tests. Each has its own database.
  isolate: false,
  // A worker runs many files, so it should collect garbage seldom and keep what it has compiled.
  execArgv: ['--min-semi-space-size=64', '--max-semi-space-size=64', '--no-flush-bytecode'],
  restoreMocks: true,
  experimental,
  // One copy of graphql must serve the source and the libraries, as it does under Node.
  alias: [{ find: /^graphql$/, replacement: 'graphql/index.js' }],
};

export default defineConfig({
  test: {
    // One more than there are cores, to use the time that tests spend waiting for timers and other processes.
    maxWorkers: Math.min(availableParallelism() + 1, 4),
    experimental,
    projects: [
      { test: { ...common, name: 'unit', include: ['tests/unit/**/*.test.ts'] } },
      { test: { ...common, name: 'api', include: ['tests/api/**/*.test.ts'], globalSetup } },
      { test: { ...common, name: 'system', include: ['tests/{process,console}/**/*.test.ts'], globalSetup } },
    ],
  },
});
