import { mkdir, readdir, readFile, writeFile } from 'node:fs/promises';
import { dirname, join, relative } from 'node:path';

import { messageOf, SetupError } from '../lib/errors.js';
import { DEMO_DAY_FILE, packFolder } from './pack.js';

async function packFiles(): Promise<string[]> {
  const entries = await readdir(packFolder, { recursive: true, withFileTypes: true });
  return entries
    .filter((entry) => entry.isFile() && entry.name !== DEMO_DAY_FILE)
    .map((entry) => relative(packFolder, join(entry.parentPath, entry.name)))
    .sort();
}

const isAbsent = (error: unknown) => error instanceof Error && 'code' in error && error.code === 'ENOENT';

const forShell = (path: string) => (/^[\w./-]+$/.test(path) ? path : JSON.stringify(path));

/** Copies the pack into a folder, and gives the text to print. If a file there differs, it copies nothing unless forced. */
export async function init(folder: string, { force = false } = {}): Promise<string> {
  const refuse = (error: unknown) => Promise.reject(new SetupError(`Cannot write to ${folder}: ${messageOf(error)}`));
  const files = await Promise.all(
    (await packFiles()).map(async (name) => {
      const target = join(folder, name);
      const present = await readFile(target).catch((error: unknown) => (isAbsent(error) ? undefined : refuse(error)));
      return { target, present, bytes: await readFile(join(packFolder, name)) };
    }),
  );
  const toWrite = files.filter(({ present, bytes }) => !present?.equals(bytes));
  const differing = toWrite.flatMap(({ target, present }) => (present ? `  ${target}\n` : [])).join('');
  if (differing && !force) {
    const advice = 'Nothing was copied. Choose another folder, or pass --force to replace them.';
    throw new SetupError(`These files exist, and differ from the pack's:\n${differing}${advice}`);
  }
  for (const { target, bytes } of toWrite) {
    await mkdir(dirname(target), { recursive: true }).catch(refuse);
    await writeFile(target, bytes).catch(refuse);
  }
  const where = forShell(folder);
  return `${differing && `Replaced:\n${differing}`}Copied ${toWrite.length} of the behavioral-health pack's ${files.length} files to ${folder}.

Read ${join(folder, 'README.md')}, and make the tables and forms your own. Then:

  caregate test ${where}
  caregate apply ${where} --key <an admin key> --dry-run
  caregate apply ${where} --key <an admin key>

With no server yet, \`caregate dev\` starts one, and says how to get a key.`;
}
