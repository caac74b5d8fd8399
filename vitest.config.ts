import { defineConfig } from 'vitest/config';

const globalSetup = 'tests/support/global-setup.ts';

export default defineConfig({
  test: {
    testTimeout: 360_000,
    hookTimeout: 180_000,
    expect: { requireAssertions: true, poll: { timeout: 90_000, interval: 20 } },
    maxWorkers: 2,
    // Loading the product anew for each file would take longer than most files' tests. Each has its own database.
    isolate: false,
    restoreMocks: true,
    experimental: { fsModuleCache: true },
    // One copy of graphql must serve the source and the libraries, as it does under Node.
    alias: [{ find: /^graphql$/, replacement: 'graphql/index.js' }],
    projects: [
      { extends: true, test: { name: 'unit', include: ['tests/unit/**/*.test.ts'] } },
      { extends: true, test: { name: 'api', include: ['tests/api/**/*.test.ts'], globalSetup } },
      { extends: true, test: { name: 'system', include: ['tests/{process,console}/**/*.test.ts'], globalSetup } },
    ],
  },
});
