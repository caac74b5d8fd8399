import { execFileSync } from 'node:child_process';
import { stat } from 'node:fs/promises';
import { join } from 'node:path';
import { setTimeout as sleep } from 'node:timers/promises';

import { codeOf } from '../../lib/errors.js';
import { readIfPresent } from '../../lib/files.js';
import type { Binaries } from './binaries.js';

const SHUTDOWN_WAIT_MS = 30_000;

export const pidFileOf = (clusterDir: string) => join(clusterDir, 'postmaster.pid');

export async function readPidFile(clusterDir: string): Promise<{ pid: number; ready: boolean } | undefined> {
  const lines = (await readIfPresent(pidFileOf(clusterDir)))?.split('\n');
  return lines && { pid: Number(lines[0]), ready: lines[7]?.trim() === 'ready' };
}

/**
 * A setting on the server's command line that says which folder it serves. A copy of the folder has another mark, and
 * a moved folder keeps it. The working directory would say as much, but root in a container may not read it.
 */
export async function folderMark(clusterDir: string): Promise<string> {
  const { dev, ino } = await stat(clusterDir, { bigint: true });
  return `--caregate.folder=${dev}:${ino}`;
}

/** INT asks for a fast shutdown, and QUIT for an immediate one, which the next start recovers from. */
export function signalServer(pid: number, signal: 'INT' | 'QUIT', binaries: Binaries): void {
  try {
    // On Windows, process.kill can only terminate.
    if (process.platform === 'win32') execFileSync(binaries.pgCtl, ['kill', signal, String(pid)], { stdio: 'ignore' });
    else process.kill(pid, `SIG${signal}`);
  } catch (error) {
    if (codeOf(error) !== 'ESRCH') throw error;
  }
}

/** Signals only while `isAlive` holds, as the pid may afterwards be someone else's. */
export async function shutDown(
  pid: number,
  binaries: Binaries,
  isAlive: () => boolean | Promise<boolean>,
): Promise<void> {
  for (const signal of ['INT', 'QUIT'] as const) {
    if (!(await isAlive())) return;
    signalServer(pid, signal, binaries);
    const deadline = performance.now() + SHUTDOWN_WAIT_MS;
    while (performance.now() < deadline) {
      await sleep(10);
      if (!(await isAlive())) return;
    }
  }
  throw new Error(`the PostgreSQL server with pid ${pid} does not stop`);
}
