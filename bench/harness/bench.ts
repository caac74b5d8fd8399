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
  /** The seconds of lasting load in `footprint`. */
  soak: number;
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

export async function newDataFolder({ defer }: Pick<Bench, 'defer'>): Promise<string> {
  const folder = await mkdtemp(join(tmpdir(), 'caregate-bench-'));
  defer(() => rm(folder, { recursive: true, force: true }));
  return folder;
}

export async function openBench(name: string, options: Options): Promise<Bench> {
  const releases: (() => unknown)[] = [];
  const defer = (release: () => unknown) => void releases.push(release);
  const dataDir = await newDataFolder({ defer });
  async function close(): Promise<void> {
    for (const release of releases.splice(0).reverse()) await Promise.resolve().then(release).catch(console.error);
  }
  try {
    const postgres = await startEmbeddedPostgres({ dataDir, settings: { max_connections: '200' } });
    defer(() => postgres.stop());
    const { superuserUrl } = postgres;
    return { ...options, name, superuserUrl, defer, close };
  } catch (error) {
    await close();
    throw error;
  }
}
