import { open, readFile } from 'node:fs/promises';

import { codeOf } from './errors.js';

export async function readIfPresent(file: string): Promise<string | undefined> {
  try {
    return await readFile(file, 'utf8');
  } catch (error) {
    if (codeOf(error) === 'ENOENT') return undefined;
    throw error;
  }
}

/** Makes a file's content, or a folder's entries, survive a power cut. */
export async function flushToDisk(path: string): Promise<void> {
  // Windows cannot flush a folder, or anything that is open only for reading.
  if (process.platform === 'win32') return;
  const handle = await open(path, 'r');
  try {
    await handle.sync();
  } finally {
    await handle.close();
  }
}
