import { createHash } from 'node:crypto';
import { createReadStream, createWriteStream } from 'node:fs';
import { mkdir, rename, rm } from 'node:fs/promises';
import { dirname } from 'node:path';
import { pipeline } from 'node:stream/promises';
import { createGunzip, createGzip } from 'node:zlib';

import { flushToDisk } from './files.js';

/** Writes gzipped text. The file has its name only once it is on disk and has read back the same. No text, no file. */
export async function writeArchive(path: string, chunks: AsyncIterable<string>): Promise<void> {
  const partial = `${path}.partial`;
  const [written, read] = [createHash('sha256'), createHash('sha256')];
  let length = 0;
  async function* hashed() {
    for await (const chunk of chunks) {
      written.update(chunk);
      length += chunk.length;
      yield chunk;
    }
  }

  await mkdir(dirname(path), { recursive: true, mode: 0o700 });
  try {
    await pipeline(hashed, createGzip(), createWriteStream(partial, { flags: 'wx', mode: 0o600, flush: true }));
    if (length === 0) return;
    await pipeline(createReadStream(partial), createGunzip(), async (unzipped: AsyncIterable<Buffer>) => {
      for await (const chunk of unzipped) read.update(chunk);
    });
    if (!read.digest().equals(written.digest())) throw new Error(`${partial} does not read back as it was written.`);
    await rename(partial, path);
    await flushToDisk(dirname(path));
  } finally {
    await rm(partial, { force: true });
  }
}
