import assert from 'node:assert/strict';
import { execFile } from 'node:child_process';
import { existsSync } from 'node:fs';
import { chmod, cp, mkdir, mkdtemp, realpath, rm, symlink, writeFile } from 'node:fs/promises';
import { tmpdir } from 'node:os';
import { delimiter, join, resolve } from 'node:path';
import { pathToFileURL } from 'node:url';
import { promisify } from 'node:util';

import { checkContents, filesIn } from './contents.js';
import { fetchNode } from './node.js';
import { tryInstallation } from './trial.js';

/** Installs the package as its users do, outside the checkout, and runs it. Nothing is built in the checkout. */

const nodeVersions = { 20: '20.19', 24: '24' };

/** Each source meets each place, user and Node, and each user meets each place and Node. */
const cases = [
  { source: 'tarball', global: true, root: false, node: 20 },
  { source: 'tarball', global: false, root: true, node: 24 },
  { source: 'git', global: true, root: true, node: 20 },
  { source: 'git', global: false, root: false, node: 24 },
] as const;

const isRoot = process.getuid?.() === 0;
if (!isRoot) {
  assert(process.env.CI !== 'true', 'CI must run this as root, to try both kinds of user.');
  console.log('NOTICE: this is not root, so every case runs as the present user.');
}

/** Without what `npm run` has added, by which a build could find the checkout's tools. */
const environment = {
  ...Object.fromEntries(
    Object.entries(process.env).filter(([name]) => !/^npm_(?!config_)|^npm_config_(.*prefix|loglevel)$/.test(name)),
  ),
  PATH: (process.env.PATH ?? '')
    .split(delimiter)
    .filter((folder) => !folder.includes('node_modules'))
    .join(delimiter),
};

async function run(cwd: string, program: string, args: string[], PATH = environment.PATH): Promise<string> {
  const options = { cwd, env: { ...environment, PATH }, timeout: 900_000, maxBuffer: 2 ** 26 };
  return (await promisify(execFile)(program, args, options)).stdout;
}

async function newProject(name: string): Promise<string> {
  const folder = join(scratch, name);
  await mkdir(folder);
  await writeFile(join(folder, 'package.json'), '{ "private": true }');
  return folder;
}

/** A repository of the working tree, so that changes count before they are committed. */
async function snapshot(): Promise<string> {
  const folder = join(scratch, 'repository');
  const files = await run('.', 'git', ['ls-files', '-z', '--cached', '--others', '--exclude-standard']);
  for (const file of files.split('\0').filter(existsSync)) await cp(file, join(folder, file));
  const git = (...args: string[]) => run(folder, 'git', ['-c', 'user.name=check', '-c', 'user.email=', ...args]);
  await git('init');
  await git('add', '--all');
  await git('commit', '--no-gpg-sign', '--no-verify', '--message', 'Snapshot');
  return folder;
}

async function nobody() {
  const id = async (flag: string) => Number(await run('.', 'id', [flag, 'nobody']));
  return { uid: await id('-u'), gid: await id('-g') };
}

async function step<Result>(title: string, work: () => Promise<Result>): Promise<Result> {
  const began = performance.now();
  console.log(title);
  const result = await work();
  console.log(`  ok, in ${Math.round((performance.now() - began) / 1000)} s`);
  return result;
}

process.umask(0o022);
const scratch = await realpath(await mkdtemp(join(tmpdir(), 'caregate-package-')));
try {
  await chmod(scratch, 0o755);
  const repository = await snapshot();
  const [node20, node24] = await step('Fetch Node', async () => [
    await fetchNode(nodeVersions[20], join(scratch, 'node-20')),
    await fetchNode(nodeVersions[24], join(scratch, 'node-24')),
  ]);
  const { tarball, files } = await step('Pack', async () => {
    await symlink(resolve('node_modules'), join(repository, 'node_modules'));
    const name = (await run(repository, 'npm', ['pack', '--silent', '--pack-destination', scratch])).trim();
    await run(scratch, 'tar', ['-xzf', name]);
    const [tarball, unpacked] = [join(scratch, name), join(scratch, 'package')];
    console.log(`  ${await checkContents(tarball, unpacked)}`);
    return { tarball, files: await filesIn(unpacked) };
  });
  const sources = { tarball, git: `git+${pathToFileURL(repository).href}` };

  for (const [index, { source, global, root, node }] of cases.entries()) {
    const user = root && isRoot ? 'root' : 'an ordinary user';
    await step(`From ${source}, ${global ? 'global' : 'in a project'}, run by ${user} on Node ${node}`, async () => {
      const folder = await newProject(`case-${index}`);
      const PATH = [node === 20 ? node20 : node24, environment.PATH].join(delimiter);
      const place = global ? ['--global', '--prefix', folder] : [];
      // A tarball must need no install script, whatever this npm would allow.
      const scripts = source === 'tarball' ? ['--ignore-scripts'] : [];
      const npm = (...args: string[]) => run(folder, 'npm', [...args, '--prefer-offline'], PATH);
      // npm cannot build a git package during a global install; see scripts/prepare.js.
      const from =
        source === 'git' && global ? `./${(await npm('pack', '--silent', sources.git)).trim()}` : sources[source];
      await npm('install', ...place, ...scripts, from);
      const project = global ? join(folder, 'lib') : folder;
      assert.deepEqual(await filesIn(join(project, 'node_modules/caregate')), files);
      await tryInstallation({
        command: join(folder, global ? 'bin' : 'node_modules/.bin', 'caregate'),
        project,
        home: join(folder, 'home'),
        PATH,
        account: isRoot && !root ? await nobody() : undefined,
      });
      await rm(folder, { recursive: true });
    });
  }
} finally {
  await rm(scratch, { recursive: true, force: true });
}
