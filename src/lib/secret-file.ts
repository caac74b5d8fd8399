import { randomUUID } from 'node:crypto';
import { link, readFile, rm, writeFile } from 'node:fs/promises';
import { dirname } from 'node:path';

import { codeOf } from './errors.js';
import { flushToDisk, readIfPresent } from './files.js';

/** The file's text. A missing file is first written, whole or not at all, for its owner's eyes only. */
export async function readOrCreate(file: string, make: () => string | Promise<string>): Promise<string> {
  const existing = await readIfPresent(file);
  if (existing !== undefined) return existing;

  const draft = `${file}.${randomUUID()}.tmp`;
  try {
    await writeFile(draft, await make(), { mode: 0o600, flag: 'wx', flush: true });
    // Unlike a rename, a link never replaces a secret that a concurrent caller has begun to use.
    await link(draft, file).catch((error: unknown) => {
      if (codeOf(error) !== 'EEXIST') throw error;
    });
  } finally {
    await rm(draft, { force: true });
  }
  await flushToDisk(dirname(file));
  return readFile(file, 'utf8');
}
