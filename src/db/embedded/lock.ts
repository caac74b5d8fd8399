import { spawnSync } from 'node:child_process';
import { closeSync, constants, openSync, rmSync, writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { setTimeout as sleep } from 'node:timers/promises';

import { codeOf, SetupError } from '../../lib/errors.js';
import { readIfPresent } from '../../lib/files.js';
import { isRunning } from './processes.js';

const HOLDER_WAIT_MS = 2000;
const CREATE_FLAGS = constants.O_RDWR | constants.O_CREAT;
/** O_EXLOCK on macOS and UV_FS_O_EXLOCK on Windows, for which Node has no names. */
const EXCLUSIVE_FLAGS = process.platform === 'win32' ? 0x1000_0000 : 0x20 | constants.O_NONBLOCK;

/**
 * Returns the function that unlocks. The kernel holds the lock for as long as our descriptor is open, so it ends with
 * this process and cannot go stale. The pid file serves only the error message.
 */
export async function lockDataFolder(dataDir: string): Promise<() => void> {
  const pidFile = join(dataDir, 'caregate.pid');
  const deadline = performance.now() + HOLDER_WAIT_MS;
  for (;;) {
    // The lock file is never removed: two processes could then lock different files of the same name.
    const descriptor = tryLock(join(dataDir, 'caregate.lock'));
    if (descriptor !== undefined) return hold(descriptor, pidFile);

    // A holder that won a moment ago has yet to write its pid.
    const pid = Number(await readIfPresent(pidFile));
    if (isRunning(pid) || performance.now() > deadline) {
      throw new SetupError(
        `The data folder ${dataDir} is in use by another Caregate (pid ${pid || 'unknown'}). Stop it, or choose another folder with --data-dir.`,
      );
    }
    await sleep(20);
  }
}

function hold(descriptor: number, pidFile: string): () => void {
  try {
    // One left by a killed run under sudo can be removed, but not overwritten.
    rmSync(pidFile, { force: true });
    writeFileSync(pidFile, `${process.pid}\n`);
  } catch (error) {
    closeSync(descriptor);
    throw error;
  }
  return () => {
    try {
      rmSync(pidFile, { force: true });
    } finally {
      closeSync(descriptor);
    }
  };
}

function tryLock(file: string): number | undefined {
  if (process.platform === 'linux') return tryFlock(file);
  try {
    return openSync(file, CREATE_FLAGS | EXCLUSIVE_FLAGS, 0o600);
  } catch (error) {
    if (codeOf(error) === 'EAGAIN' || codeOf(error) === 'EBUSY') return undefined;
    throw error;
  }
}

/** Node has no flock(2). The lock that flock(1) takes on a shared descriptor stays with us when it exits. */
function tryFlock(file: string): number | undefined {
  const descriptor = openSync(file, CREATE_FLAGS, 0o600);
  const { status, error, stderr } = spawnSync('flock', ['-n', '3'], {
    stdio: ['ignore', 'ignore', 'pipe', descriptor],
    encoding: 'utf8',
    env: {},
  });
  if (status === 0) return descriptor;
  closeSync(descriptor);
  if (status === 1 && !stderr) return undefined;
  throw new Error(`the flock command could not lock ${file}: ${error?.message ?? stderr}`);
}
