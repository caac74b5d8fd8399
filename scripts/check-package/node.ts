import assert from 'node:assert/strict';
import { execFile } from 'node:child_process';
import { join } from 'node:path';
import { promisify } from 'node:util';

import { codeOf } from '../../src/lib/errors.js';

const run = promisify(execFile);

/** Installs that Node into the folder, and gives the folder of its programs. */
export async function fetchNode(version: string, folder: string): Promise<string> {
  const bin = await fromCondaForge(version, folder).catch((error: unknown) => {
    if (codeOf(error) !== 'ENOENT') throw error;
    console.log('  NOTICE: without micromamba, Node comes from npm, and is tried with the present npm only.');
    return fromNpm(version, folder);
  });
  assert((await run(join(bin, 'node'), ['--version'])).stdout.startsWith(`v${version}.`));
  return bin;
}

/** With the npm that this Node comes with, as its users have it. */
async function fromCondaForge(version: string, folder: string): Promise<string> {
  const channel = ['--override-channels', '--channel', 'conda-forge'];
  await run('micromamba', ['create', '--yes', '--quiet', '--prefix', folder, ...channel, `nodejs=${version}`]);
  return join(folder, 'bin');
}

/** From the package that the install script of npm's `node` would fetch. */
async function fromNpm(version: string, folder: string): Promise<string> {
  const platform = `${process.platform}-${process.arch}`;
  const name = platform === 'darwin-arm64' ? `node-bin-${platform}` : `node-${platform}`;
  await run('npm', ['install', '--prefer-offline', '--prefix', folder, `${name}@${version}`]);
  return join(folder, 'node_modules', name, 'bin');
}
