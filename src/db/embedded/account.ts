import { type ChildProcess, spawn } from 'node:child_process';
import { closeSync, openSync } from 'node:fs';
import { lchown, readdir, stat } from 'node:fs/promises';
import { join } from 'node:path';

import { run } from './processes.js';

export interface Account {
  uid: number;
  gid: number;
}

export const runningAsRoot = process.getuid?.() === 0;
export const passesFolderByDescriptor = runningAsRoot && process.platform === 'linux';

/** Nothing is inherited: PG* variables and the user's locale would change what PostgreSQL does, and the rest may be secret. */
export const serverEnvironment = { LC_ALL: 'C', TZ: 'UTC' };

/** Whom PostgreSQL runs as, since it refuses root. Undefined means ourselves. */
export async function serverAccount(clusterDir: string): Promise<Account | undefined> {
  if (!runningAsRoot) return undefined;
  // Keeping to the owner means that one start under sudo does not take a user's data away from them.
  const owner = await stat(clusterDir).catch(() => undefined);
  if (owner && owner.uid !== 0) return { uid: owner.uid, gid: owner.gid };
  return lookUp('postgres').catch(() => lookUp('nobody'));
}

async function lookUp(name: string): Promise<Account> {
  // macOS numbers nobody 2^32 - 2, and spawn takes only the signed form, -2.
  const id = async (flag: string) => Number((await run('id', [flag, name], { env: {} })).stdout) | 0;
  return { uid: await id('-u'), gid: await id('-g') };
}

export async function handOver(folder: string, account: Account | undefined): Promise<void> {
  if (!account || (await stat(folder)).uid !== 0) return;
  // The folder itself goes last, so that an interrupted handover is repeated.
  for (const entry of [...(await readdir(folder, { recursive: true })), '.']) {
    await lchown(join(folder, entry), account.uid >>> 0, account.gid >>> 0);
  }
}

/**
 * Starts a PostgreSQL program that works in `folder`; `args` is told the path by which the program can reach it.
 * The account may be barred from the folders above, so it gets a descriptor, through which Linux checks only the folder itself.
 */
export function spawnInFolder(
  program: string,
  args: (path: string) => string[],
  folder: string,
  account: Account | undefined,
): ChildProcess {
  const descriptors = passesFolderByDescriptor ? [openSync(folder, 'r')] : [];
  try {
    return spawn(program, args(passesFolderByDescriptor ? '/proc/self/fd/3' : folder), {
      ...account,
      cwd: '/',
      env: serverEnvironment,
      stdio: ['ignore', 'ignore', 'pipe', ...descriptors],
      // In its own process group, it does not get the terminal's Ctrl-C while we are still draining.
      detached: true,
      windowsHide: true,
    });
  } finally {
    for (const descriptor of descriptors) closeSync(descriptor);
  }
}
