import { readlink, realpath, rm } from 'node:fs/promises';
import { basename } from 'node:path';

import type { Binaries } from './binaries.js';
import { folderMark, pidFileOf, readPidFile, shutDown } from './postmaster.js';
import { commandOf } from './processes.js';

/** Clears away what a killed Caregate left: its server, or just the pid file. The data folder must be locked. */
export async function clearLeftoverServer(clusterDir: string, binaries: Binaries): Promise<void> {
  const recorded = await readPidFile(clusterDir);
  if (!recorded) return;
  const { pid } = recorded;
  const mark = await folderMark(clusterDir);
  await shutDown(pid, binaries, async () => (await commandOf(pid)).includes(mark));

  if (await wasStartedByHand(pid, clusterDir)) {
    throw new Error(`a server that Caregate did not start (pid ${pid}) is using the database; stop it first`);
  }
  // PostgreSQL would take any live process with that pid for a rival. Its shared memory still keeps out a true one.
  await rm(pidFileOf(clusterDir), { force: true });
}

async function wasStartedByHand(pid: number, clusterDir: string): Promise<boolean> {
  const workingDir = await readlink(`/proc/${pid}/cwd`).catch(() => undefined);
  if (workingDir !== (await realpath(clusterDir))) return false;
  return basename(await readlink(`/proc/${pid}/exe`).catch(() => '')) === 'postgres';
}
