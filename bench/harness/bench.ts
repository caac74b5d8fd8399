import { mkdtemp, rm } from 'node:fs/promises';
import { tmpdir } from 'node:os';
import { join } from 'node:path';

import { startEmbeddedPostgres } from '../../src/db/embedded/index.js';

export interface Options {
  backend: 'postgres' | 'redis';
  rounds: number;
  seconds: number;
  /** The size of a scenario's backlog, in place of its own. */
  executions?: number;
  /** The number of a scenario's sockets, in place of its own. */
  sockets?: number;
  profile: boolean;
}

/** What the contenders of one scenario share. */
export interface Bench extends Options {
  name: string;
  /** One PostgreSQL server, on which each contender makes its own database. */
  superuserUrl: string;
  /** Has `release` run at the end, last in first out. */
  defer(release: () => unknown): void;
  close(): Promise<void>;
}

export async function openBench(name: string, options: Options): Promise<Bench> {
  const dataDir = await mkdtemp(join(tmpdir(), 'caregate-bench-'));
  const releases: (() => unknown)[] = [() => rm(dataDir, { recursive: true, force: true })];
  async function close(): Promise<void> {
    for (const release of releases.splice(0).reverse()) await Promise.resolve().then(release).catch(console.error);
  }
  try {
    const postgres = await startEmbeddedPostgres({ dataDir, settings: { max_connections: '200' } });
    releases.push(() => postgres.stop());
    const { superuserUrl } = postgres;
    return { ...options, name, superuserUrl, defer: (release) => void releases.push(release), close };
  } catch (error) {
    await close();
    throw error;
  }
}
