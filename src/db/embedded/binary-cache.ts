import { existsSync } from 'node:fs';
import {
  chmod,
  copyFile,
  lchown,
  lstat,
  mkdir,
  mkdtemp,
  readdir,
  readlink,
  rename,
  rm,
  symlink,
} from 'node:fs/promises';
import { join } from 'node:path';

import { flushToDisk } from '../../lib/files.js';

/** Copies `source` to `target` once, for everyone to read and only us to change. Returns `target`. */
export async function publicCopy(source: string, target: string): Promise<string> {
  if (!existsSync(target)) {
    const draft = await mkdtemp(`${target}.`);
    try {
      await copyFolder(source, draft);
      await rename(draft, target);
    } catch (error) {
      await rm(draft, { recursive: true, force: true });
      // Losing the race to another start is as good as winning it.
      if (!existsSync(target)) throw error;
    }
  }

  // Anyone can plant a name in /tmp, and these programs will be trusted with the data.
  const found = await lstat(target);
  if (!found.isDirectory() || found.uid !== process.getuid?.() || found.mode & 0o022) {
    throw new Error(`${target} could have been written by another user; remove it`);
  }
  return target;
}

/** `fs.cp` would keep modes that a strict umask left unreadable, and would not flush. */
async function copyFolder(source: string, target: string): Promise<void> {
  for (const entry of await readdir(source, { withFileTypes: true })) {
    const [from, to] = [join(source, entry.name), join(target, entry.name)];
    if (entry.isSymbolicLink()) {
      await symlink(await readlink(from), to);
    } else if (entry.isDirectory()) {
      await mkdir(to);
      await copyFolder(from, to);
    } else {
      await copyFile(from, to);
      await publish(to);
    }
  }
  await publish(target);
}

async function publish(path: string): Promise<void> {
  // Under root, copyFile keeps the original's owner, who could then change the copy.
  await lchown(path, process.getuid?.() ?? -1, process.getgid?.() ?? -1);
  await chmod(path, 0o755);
  await flushToDisk(path);
}
