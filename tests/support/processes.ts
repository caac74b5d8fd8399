import { spawn } from 'node:child_process';
import { existsSync } from 'node:fs';
import { mkdir, mkdtemp, readdir, readFile, rename, symlink, writeFile } from 'node:fs/promises';
import { dirname, join, resolve } from 'node:path';

import { expect, inject, onTestFinished } from 'vitest';

import { settingNames } from '../../src/cli/settings.js';

/** A new folder that is removed after the run. */
export const scratchFolder = () => mkdtemp(join(inject('scratch'), 'scratch-'));

/** The package as it would be installed, built from today's source by whichever test file needs it first. */
async function build(): Promise<string> {
  const target = join(inject('scratch'), 'package');
  if (existsSync(target)) return target;
  const { default: ts } = await import('typescript');
  const compilerOptions = { target: ts.ScriptTarget.ES2023, module: ts.ModuleKind.ESNext, verbatimModuleSyntax: true };
  const draft = await scratchFolder();
  for (const name of ['package.json', 'node_modules', 'drizzle', 'examples', 'packs'])
    await symlink(resolve(name), join(draft, name));
  for (const file of await readdir('src', { recursive: true })) {
    if (!file.endsWith('.ts')) continue;
    const output = join(draft, 'dist', file.replace(/ts$/, 'js'));
    await mkdir(dirname(output), { recursive: true });
    await writeFile(output, ts.transpile(await readFile(join('src', file), 'utf8'), compilerOptions));
  }
  // Another test file may have finished first.
  await rename(draft, target).catch((error) => existsSync(target) || Promise.reject(error));
  return target;
}

let built: Promise<string> | undefined;
export const builtPackage = () => (built ??= build());

type Environment = Record<string, string | undefined>;

/** `caregate` in a process of its own, which ends with the test. It sees none of this machine's settings. */
export async function launch(args: string[], settings: Environment = {}) {
  const bin = join(await builtPackage(), 'dist/cli/main.js');
  const unset = Object.fromEntries(settingNames.map((name) => [name, undefined]));
  const child = spawn(process.execPath, [bin, ...args], {
    cwd: inject('scratch'),
    env: { ...process.env, ...unset, ...settings },
  });
  const output = { stdout: '', stderr: '' };
  child.stdout.setEncoding('utf8').on('data', (text) => (output.stdout += text));
  child.stderr.setEncoding('utf8').on('data', (text) => (output.stderr += text));
  const ended = new Promise<typeof output & { code: number | null }>((done) =>
    child.once('close', (code) => done({ code, ...output })),
  );
  const stop = (signal: NodeJS.Signals = 'SIGTERM') => (child.kill(signal), ended);
  // Not SIGKILL, which would leave the PostgreSQL of `dev` running.
  onTestFinished(async () => void (await stop()));
  return { child, output, ended, stop };
}

/** Runs a command to its end. */
export const run = async (args: string[], settings?: Environment) => (await launch(args, settings)).ended;

/** Starts `dev`, `serve` or `worker`, and waits for its ready line. Servers take a free port on loopback. */
export async function start(args: string[], settings: Environment = {}) {
  const host = args[0] === 'serve' ? ['--host', '127.0.0.1'] : [];
  const running = await launch([...args, ...host], { PORT: '0', ...settings });
  const url = await new Promise<string>((ready, fail) => {
    running.child.stdout.on('data', () => {
      const match = /^Caregate is (?:working|serving (\S+)\/graphql)$/m.exec(running.output.stdout);
      if (match) ready(match[1] ?? '');
    });
    void running.ended.then(({ code, stderr }) => fail(new Error(`caregate ${args[0]} ended with ${code}: ${stderr}`)));
  });
  return { ...running, url };
}

/** The command must fail with exactly one line, and nothing else. */
export async function expectRefusal(args: string[], settings: Environment, message: string): Promise<void> {
  const { stderr, ...rest } = await run(args, settings);
  expect({ ...rest, lines: stderr.split('\n') }).toEqual({
    code: 1,
    stdout: '',
    lines: [expect.stringContaining(message), ''],
  });
}
