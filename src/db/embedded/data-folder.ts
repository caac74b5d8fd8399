import { access, chmod, constants, mkdir, readdir, writeFile } from 'node:fs/promises';
import { join } from 'node:path';

import { codeOf, messageOf, SetupError } from '../../lib/errors.js';
import { readIfPresent } from '../../lib/files.js';
import { passesFolderByDescriptor, runningAsRoot } from './account.js';

const IGNORE_EVERYTHING = '*\n';

export async function prepareDataFolder(dataDir: string): Promise<void> {
  try {
    await mkdir(dataDir, { recursive: true, mode: 0o700 });
    await access(dataDir, constants.R_OK | constants.W_OK | constants.X_OK);
    await makePrivate(dataDir);
  } catch (error) {
    const code = codeOf(error);
    const problem =
      code === 'EEXIST' || code === 'ENOTDIR' ? 'is not a folder' : `is not writable (${messageOf(error)})`;
    throw new SetupError(`The data folder ${dataDir} ${problem}. Choose another with --data-dir.`, { cause: error });
  }
}

async function makePrivate(dataDir: string): Promise<void> {
  const gitignore = join(dataDir, '.gitignore');
  if ((await readdir(dataDir)).length === 0) await writeFile(gitignore, IGNORE_EVERYTHING);
  // A folder with other uses, such as /tmp or a checkout, is not ours to close. What we put in it is private anyway.
  else if ((await readIfPresent(gitignore)) !== IGNORE_EVERYTHING) return;

  const serverMustPassThrough = runningAsRoot && !passesFolderByDescriptor;
  await chmod(dataDir, serverMustPassThrough ? 0o711 : 0o700).catch((error: unknown) => {
    // A mounted volume can be writable and yet belong to someone else.
    if (codeOf(error) !== 'EPERM') throw error;
  });
}
