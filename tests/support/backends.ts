import { describe } from 'vitest';

import { findProgram } from './programs.js';

export type BackendName = 'postgres' | 'redis';

/** Declares the same tests once for each BullMQ backend. */
export function describeEachBackend(title: string, declare: (backend: BackendName) => void): void {
  describe(`${title}, on PostgreSQL`, () => declare('postgres'));
  describe.skipIf(!findProgram('redis-server'))(`${title}, on Redis`, () => declare('redis'));
}
