import { spawn } from 'node:child_process';
import { once } from 'node:events';
import { mkdir, symlink, writeFile } from 'node:fs/promises';
import { delimiter, dirname, join, resolve } from 'node:path';

import { expect, it, onTestFinished } from 'vitest';

import { freePort } from '../../src/lib/free-port.js';
import { blocksOf, pages } from '../support/manual.js';
import { builtPackage, scratchFolder } from '../support/processes.js';
import { findProgram } from '../support/programs.js';

/** Stands for a checkout after `npm ci && npm run build`, which the package check covers. */
async function builtCheckout(): Promise<string> {
  const [built, folder] = await Promise.all([builtPackage(), scratchFolder()]);
  for (const name of ['package.json', 'node_modules', 'dist']) await symlink(join(built, name), join(folder, name));
  await mkdir(join(folder, 'bin'));
  const npx = `#!/bin/sh\n[ "$1" = caregate ] && shift && exec node '${built}/dist/cli/main.js' "$@"\n`;
  await writeFile(join(folder, 'bin/npx'), npx, { mode: 0o755 });
  return folder;
}

/** A shell to paste into. What it starts shares its process group, and ends with the test. */
function openTerminal(cwd: string) {
  const PATH = [join(cwd, 'bin'), dirname(process.execPath), process.env.PATH].join(delimiter);
  const shell = spawn('bash', { cwd, detached: true, env: { PATH, PORT: '0', CAREGATE_LOG_LEVEL: 'error' } });
  const closed = once(shell, 'close');
  onTestFinished(async () => {
    process.kill(-shell.pid!, 'SIGTERM');
    await closed;
  });
  let screen = '';
  shell.stdout.setEncoding('utf8').on('data', (text) => (screen += text));
  shell.stdin.write('exec 2>&1\n');
  const lines = () => screen.split('\n').filter((line) => line !== '');
  const paste = (commands: string) => void ((screen = ''), shell.stdin.write(commands));
  return {
    paste,
    lines,
    /** Pastes the commands, and waits for the prompt. */
    async run(commands: string) {
      paste(`${commands}echo "[exit $?]"\n`);
      await expect.poll(() => screen).toContain('[exit ');
      expect(screen).toContain('[exit 0]');
      screen = screen.replace('[exit 0]', '');
    },
  };
}

const like = (line: string) =>
  expect.stringMatching(RegExp(`^${line.replace(/[$()*+.?[\\\]^{|}]/g, '\\$&').replaceAll('…', '.*')}$`));

it.skipIf(!findProgram('jq') || !findProgram('curl'))('prints what the tutorial shows', async () => {
  const [install, start, started, ...rest] = blocksOf('docs/tutorial.md');
  expect(install!.text).toBe('npm ci && npm run build\n');
  const checkout = await builtCheckout();
  const [first, second] = [openTerminal(checkout), openTerminal(checkout)];

  first.paste(start!.text);
  await expect.poll(first.lines).not.toEqual([]);
  const ports: Record<string, unknown> = { 4000: /:(\d+)\//.exec(first.lines()[0]!)?.[1], 4001: await freePort() };
  const onFreePorts = (text: string) => text.replace(/\b400[01]\b/g, (port) => String(ports[port]));
  expect(first.lines()[0]).toBe(onFreePorts(started!.text).split('\n')[0]);

  for (const [index, { kind, text, place }] of rest.entries()) {
    if (kind === 'text') continue;
    const next = rest[index + 1];
    const shown = next?.kind === 'text' ? onFreePorts(next.text).trim().split('\n') : [];
    await second.run(onFreePorts(text));
    // A background program's lines may come before those of the command that caused them.
    const printed = async () => {
      if (kind === 'sh repeatable') await second.run(text);
      return second.lines().sort();
    };
    await expect.poll(printed, { message: place }).toEqual(shown.sort().map(like));
  }
});

/** What the examples leave to the reader's own program. */
const GIVEN = `
  type Task = { id: string };
  declare const client: import('caregate/client').Client, createClient: typeof import('caregate/client').createClient;
  declare const socket: import('graphql-ws').Client, headers: Record<string, string>, stopping: AbortController;
  declare const url: string, token: string, rawBody: string, secret: string, newSecret: string, oldSecret: string;
  declare const request: { headers: Record<string, string> }, session: Record<'token' | 'refresh', () => Promise<string>>;
  declare function render(tasks: Task[]): void;
  declare function update(task: Task): void;
  declare function showBadge(state: string): void;
  declare function showError(error: Error): void;
  declare function sendFax(input: object, options: { idempotencyKey: string; signal: AbortSignal }): Promise<number>;`;

it("has examples that fit the client's types", async () => {
  const { default: ts } = await import('typescript');
  const sources = new Map([[resolve('given.d.ts'), GIVEN]]);
  for (const { kind, text, place } of pages.flatMap((page) => blocksOf(page))) {
    const file = resolve(`${place}.ts`);
    if (/^ts\b/.test(kind)) sources.set(file, `${text}export {};`);
    if (kind === 'json webhook')
      sources.set(file, `export default ${text.trim()} satisfies import('caregate/client').WebhookEvent;`);
  }
  expect(sources.size).toBeGreaterThan(5);

  const options = {
    ...{ strict: true, skipLibCheck: true, noEmit: true, types: ['node'] },
    ...{ target: ts.ScriptTarget.ES2023, module: ts.ModuleKind.Preserve },
    paths: { 'caregate/client': [resolve('src/client/index.ts')] },
  };
  const host = ts.createCompilerHost(options);
  host.readFile = (file) => sources.get(file) ?? ts.sys.readFile(file);
  const program = ts.createProgram([...sources.keys()], options, host);
  const mistakes = [...sources.keys()].flatMap((name) => {
    const file = program.getSourceFile(name)!;
    return [...program.getSyntacticDiagnostics(file), ...program.getSemanticDiagnostics(file)];
  });
  expect(ts.formatDiagnostics(mistakes, host)).toBe('');
});
