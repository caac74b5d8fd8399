import { spawn } from 'node:child_process';
import { existsSync } from 'node:fs';
import { mkdtemp, rename, symlink } from 'node:fs/promises';
import { join, resolve } from 'node:path';

import { expect, inject, onTestFinished } from 'vitest';

import { bundle } from '../../scripts/build/bundle.js';
import { settingNames } from '../../src/cli/settings.js';

/** A new folder that is removed after the run. */
export const scratchFolder = () => mkdtemp(join(inject('scratch'), 'scratch-'));

/** The package as it would be installed, built from today's source by whichever test file needs it first. */
async function build(): Promise<string> {
  const target = join(inject('scratch'), 'package');
  if (existsSync(target)) return target;
  const draft = await scratchFolder();
  for (const name of ['package.json', 'node_modules', 'drizzle', 'examples', 'packs'])
    await symlink(resolve(name), join(draft, name));
  await bundle(join(draft, 'dist'));
  // Another test file may have finished first.
  await rename(draft, target).catch((error) => existsSync(target) || Promise.reject(error));
  return target;
}

let built: Promise<string> | undefined;
export const builtPackage = () => (built ??= build());

type Environment = Record<string, string | undefined>;
/** Takes what ends a process, for one that is to outlive a test. */
type Defer = (stop: () => Promise<void>) => void;

/** `caregate` in a process of its own, which ends with the test. It sees none of this machine's settings. */
export async function launch(args: string[], settings: Environment = {}, defer: Defer = onTestFinished) {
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
  defer(async () => void (await stop()));
  return { child, output, ended, stop };
}

/** Runs a command to its end. */
export const run = async (args: string[], settings?: Environment) => (await launch(args, settings)).ended;

/** Starts `dev`, `serve` or `worker`, and waits for its ready line. Servers take a free port on loopback. */
export async function start(args: string[], settings: Environment = {}, defer?: Defer) {
  const host = args[0] === 'serve' ? ['--host', '127.0.0.1'] : [];
  const running = await launch([...args, ...host], { PORT: '0', ...settings }, defer);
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
