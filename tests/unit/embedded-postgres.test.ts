import { type ChildProcess, execFileSync, spawn } from 'node:child_process';
import { once } from 'node:events';
import * as fs from 'node:fs';
import { createServer } from 'node:net';
import { tmpdir } from 'node:os';
import { join } from 'node:path';
import { createInterface } from 'node:readline';
import { PassThrough } from 'node:stream';

import pg from 'pg';
import { afterAll, beforeAll, describe, expect, it, onTestFinished, vi } from 'vitest';

import { publicCopy } from '../../src/db/embedded/binary-cache.js';
import { type EmbeddedPostgresOptions, startEmbeddedPostgres } from '../../src/db/embedded/index.js';
import { commandOf } from '../../src/db/embedded/processes.js';
import { recordLog } from '../../src/db/embedded/server-log.js';
import { SetupError } from '../../src/lib/errors.js';
import { readOrCreate } from '../../src/lib/secret-file.js';

const isRoot = process.getuid?.() === 0;
const entry = new URL('../../src/db/embedded/index.ts', import.meta.url).href;

// mkdtemp makes a 0700 folder, so under root every test has its data where the server's account cannot walk.
const scratch = fs.mkdtempSync(join(tmpdir(), 'caregate embedded '));
const template = join(scratch, 'template');

beforeAll(async () => {
  const server = await startEmbeddedPostgres({ dataDir: template, settings: { fsync: 'off' } });
  await query(server.superuserUrl, 'create table notes (body text primary key)').finally(server.stop);
});
afterAll(() => fs.rmSync(scratch, { recursive: true, force: true }));

const emptyFolder = () => fs.mkdtempSync(join(scratch, 'data '));
const modeOf = (path: string) => fs.statSync(path).mode & 0o777;
const pidFile = (dataDir: string) => join(dataDir, 'postgres', 'postmaster.pid');
const serverPid = (dataDir: string) => parseInt(fs.readFileSync(pidFile(dataDir), 'utf8'));
const logOf = (dataDir: string) => fs.readFileSync(join(dataDir, 'postgres.log'), 'utf8');
const eventually = (check: () => unknown) => vi.waitFor(check, { timeout: 30_000, interval: 10 });
const ended = (pid: number) => eventually(async () => expect(await commandOf(pid)).toEqual([]));

function usedFolder(source = template): string {
  const dataDir = emptyFolder();
  execFileSync('cp', ['-R', `${source}/.`, dataDir]);
  return dataDir;
}

async function query(url: string, sql: string, values: unknown[] = []) {
  const client = new pg.Client(url);
  await client.connect();
  try {
    return (await client.query(sql, values)).rows;
  } finally {
    await client.end();
  }
}

const addNote = (url: string) => query(url, "insert into notes values ('kept')");
const expectNote = async (url: string) => expect(await query(url, 'table notes')).toEqual([{ body: 'kept' }]);

async function start(dataDir: string, options: Partial<EmbeddedPostgresOptions> = {}) {
  const server = await startEmbeddedPostgres({ dataDir, ...options });
  onTestFinished(server.stop);
  return server;
}

async function refusal(dataDir: string, settings?: Record<string, string>): Promise<string> {
  const error: unknown = await start(dataDir, { settings }).catch((error: unknown) => error);
  if (!(error instanceof SetupError)) throw new Error('Expected a SetupError', { cause: error });
  expect(error.message).not.toContain('\n');
  return error.message;
}

async function kill(child: ChildProcess): Promise<void> {
  if (child.kill('SIGKILL')) await once(child, 'exit');
}

/** Another Caregate, in its own process group. It prints its URL or its refusal, and stops when its input ends. */
function startElsewhere(dataDir: string) {
  const program = `
    import { startEmbeddedPostgres } from ${JSON.stringify(entry)};
    process.on('SIGINT', () => console.log('draining'));
    try {
      const server = await startEmbeddedPostgres({ dataDir: process.argv[1] });
      console.log(server.superuserUrl);
      process.stdin.on('end', server.stop).resume();
    } catch (error) {
      console.log(error.message);
    }`;
  const child = spawn(process.execPath, ['--import', 'tsx', '--input-type=module', '-e', program, dataDir], {
    stdio: ['pipe', 'pipe', 'inherit'],
    detached: true,
  });
  const exited = once(child, 'exit');
  onTestFinished(async () => {
    child.stdin.end();
    await exited;
  });
  const lines = createInterface({ input: child.stdout })[Symbol.asyncIterator]();
  return { child, nextLine: async () => String((await lines.next()).value) };
}

describe('a running server', () => {
  it('is durable, speaks UTF-8, and listens only on loopback behind a password', async () => {
    const { superuserUrl } = await start(usedFolder());
    const [row] = await query(
      superuserUrl,
      `select current_setting('fsync') as fsync, current_setting('listen_addresses') as listen,
              current_setting('unix_socket_directories') as sockets, lower('É') as lower,
              (select array_agg(distinct auth_method) from pg_hba_file_rules) as auth`,
    );
    expect(row).toEqual({ fsync: 'on', listen: '127.0.0.1', sockets: '', lower: 'é', auth: ['scram-sha-256'] });
    await expect(query(superuserUrl.replace(/:\w+@/, ':wrong@'), 'select')).rejects.toMatchObject({ code: '28P01' });
  });

  it('stops cleanly however often it is asked, and comes back on a fixed port with its data', async () => {
    const dataDir = usedFolder();
    const onUnexpectedExit = vi.fn();
    const first = await start(dataDir, { onUnexpectedExit });
    await addNote(first.superuserUrl);
    await Promise.all([first.stop(), first.stop()]);
    expect(logOf(dataDir)).toMatch(/database system is shut down\n$/);
    expect(onUnexpectedExit).not.toHaveBeenCalled();

    await start(dataDir, { settings: { port: new URL(first.superuserUrl).port } });
    await first.stop();
    await expectNote(first.superuserUrl);
    expect(await refusal(dataDir)).toContain('in use');
  });

  it('reports its own death, and can be started again', async () => {
    const dataDir = usedFolder();
    const onUnexpectedExit = vi.fn();
    const { stop } = await start(dataDir, { onUnexpectedExit });
    process.kill(serverPid(dataDir), 'SIGKILL');
    await eventually(() => expect(onUnexpectedExit).toHaveBeenCalledWith(expect.stringContaining('SIGKILL')));
    await stop();
    await start(dataDir);
  });

  it("does not get the terminal's Ctrl-C", async () => {
    const { child, nextLine } = startElsewhere(usedFolder());
    const url = await nextLine();
    process.kill(-Number(child.pid), 'SIGINT');
    expect(await nextLine()).toBe('draining');
    await addNote(url);
  });

  it('keeps values out of its log', async () => {
    const dataDir = usedFolder();
    const { superuserUrl, stop } = await start(dataDir);
    await expect(query(superuserUrl, 'select $1::uuid', ['Ada Patient'])).rejects.toThrow('Ada');
    await expect(query(superuserUrl, "insert into notes values ('Ada'), ('Ada')")).rejects.toThrow('duplicate');
    await query(superuserUrl, "do $$ begin raise warning 'Ada'; end $$");
    await stop();
    expect(logOf(dataDir)).not.toContain('Ada');
  });

  it('keeps two bounded log files', async () => {
    const folder = emptyFolder();
    const output = new PassThrough();
    recordLog(output, join(folder, 'log'));
    await once(output.end(`${'x'.repeat(9999)}\n`.repeat(400)), 'end');
    const sizes = fs.readdirSync(folder).map((name) => fs.statSync(join(folder, name)).size);
    expect(sizes).toHaveLength(2);
    expect(Math.max(...sizes)).toBeLessThan(1_100_000);
  });
});

describe('the data folder', () => {
  it('is private and ignored by git', async () => {
    expect(fs.readFileSync(join(template, '.gitignore'), 'utf8')).toBe('*\n');
    expect(modeOf(join(template, 'postgres.password'))).toBe(0o600);
    const dataDir = usedFolder();
    fs.chmodSync(dataDir, 0o755);
    await start(dataDir);
    expect(modeOf(dataDir)).toBe(0o700);
    expect(modeOf(scratch)).toBe(0o700);
  });

  it('keeps its mode when it has other uses', async () => {
    const dataDir = usedFolder();
    fs.writeFileSync(join(dataDir, '.gitignore'), 'node_modules\n');
    fs.chmodSync(dataDir, 0o755);
    await start(dataDir);
    expect(modeOf(dataDir)).toBe(0o755);
    expect(fs.readFileSync(join(dataDir, '.gitignore'), 'utf8')).toBe('node_modules\n');
  });

  it('admits one of several simultaneous starts, and tells the others who has it', async () => {
    const dataDir = join(emptyFolder(), 'new');
    const starts = [startElsewhere(dataDir), startElsewhere(dataDir), startElsewhere(dataDir)];
    const lines = await Promise.all(starts.map(({ nextLine }) => nextLine()));
    const winner = lines.findIndex((line) => line.startsWith('postgres://'));
    const message = `The data folder ${dataDir} is in use by another Caregate (pid ${starts[winner]?.child.pid}).`;
    expect(lines.filter((line) => line.startsWith(message))).toHaveLength(2);
    expect(await refusal(dataDir)).toContain(message);
    await query(String(lines[winner]), 'select');
  });

  it('can be copied and started without disturbing the original', async () => {
    const original = usedFolder();
    const { superuserUrl } = await start(original);
    const copy = usedFolder();
    fs.copyFileSync(pidFile(original), pidFile(copy));
    await start(copy);
    await addNote(superuserUrl);
    await expectNote(superuserUrl);
  });
});

describe('after kill -9', () => {
  it.each(['the parent', 'both'])('of %s, the next start has the committed data', async (victim) => {
    const dataDir = usedFolder();
    const { child, nextLine } = startElsewhere(dataDir);
    await addNote(await nextLine());
    const orphan = serverPid(dataDir);
    await kill(child);
    if (victim === 'both') {
      process.kill(orphan, 'SIGKILL');
      await ended(orphan);
    }
    await expectNote((await start(dataDir)).superuserUrl);
    expect(await commandOf(orphan)).toEqual([]);
  });

  it('a process that has inherited the recorded pids is left alone', async () => {
    const dataDir = usedFolder();
    // PostgreSQL by itself would refuse to start if the process were its own user's.
    const { uid, gid } = fs.statSync(join(template, 'postgres'));
    const bystander = spawn('cat', { cwd: '/', ...(isRoot ? { uid, gid } : {}) });
    onTestFinished(() => kill(bystander));
    fs.writeFileSync(pidFile(dataDir), `${bystander.pid}\n${dataDir}/postgres\n1\n5432\n\n127.0.0.1\n\nready   \n`);
    fs.writeFileSync(join(dataDir, 'caregate.pid'), `${bystander.pid}\n`);
    await addNote((await start(dataDir)).superuserUrl);
    expect(await commandOf(Number(bystander.pid))).toEqual(['cat']);
  });

  it('during the first initdb, the next start begins again', async () => {
    const dataDir = emptyFolder();
    const { child } = startElsewhere(dataDir);
    const begun = (name: string) => fs.existsSync(join(dataDir, name, 'cluster', 'PG_VERSION'));
    const passed = () => fs.existsSync(join(dataDir, 'postgres'));
    await eventually(() => expect(fs.readdirSync(dataDir).some(begun) || passed()).toBe(true));
    await kill(child);
    await query((await start(dataDir, { settings: { fsync: 'off' } })).superuserUrl, 'select');
  });
});

describe('a start that cannot work gets one line', () => {
  it('for another major version', async () => {
    const dataDir = usedFolder();
    fs.writeFileSync(join(dataDir, 'postgres', 'PG_VERSION'), '15\n');
    expect(await refusal(dataDir)).toContain('written by PostgreSQL 15');
  });

  it('for a lost password', async () => {
    const dataDir = usedFolder();
    fs.rmSync(join(dataDir, 'postgres.password'));
    expect(await refusal(dataDir)).toContain('postgres.password is missing');
  });

  it('for a file', async () => {
    const file = join(emptyFolder(), 'file');
    fs.writeFileSync(file, '');
    expect(await refusal(file)).toContain(`${file} is not a folder`);
    expect(await refusal(join(file, 'below'))).toContain('is not a folder');
  });

  it.skipIf(isRoot)('for an unwritable folder (root can write anywhere)', async () => {
    const dataDir = emptyFolder();
    fs.chmodSync(dataDir, 0o500);
    expect(await refusal(dataDir)).toContain('is not writable');
  });

  it('with the cause from the log, and leaves the folder unlocked', async () => {
    const dataDir = usedFolder();
    const rival = createServer().listen(0, '127.0.0.1');
    onTestFinished(() => void rival.close());
    await once(rival, 'listening');
    const { port } = Object(rival.address());
    expect(await refusal(dataDir, { port: String(port) })).toContain('Address already in use');
    expect(await refusal(dataDir, { max_connections: 'many' })).toContain('"max_connections": "many"');
    await start(dataDir);
  });
});

describe('the public copy of the binaries', () => {
  function privateSource(): string {
    const source = emptyFolder();
    fs.mkdirSync(join(source, 'lib'), { mode: 0o700 });
    fs.writeFileSync(join(source, 'lib', 'libpq.so.5'), 'code', { mode: 0o600 });
    fs.symlinkSync('libpq.so.5', join(source, 'lib', 'libpq.so'));
    return source;
  }

  it('is readable by all, and made once however many race', async () => {
    const [source, parent] = [privateSource(), emptyFolder()];
    const target = join(parent, 'copy');
    await Promise.all([publicCopy(source, target), publicCopy(source, target)]);
    expect(fs.readdirSync(parent)).toEqual(['copy']);
    expect(['.', 'lib', 'lib/libpq.so'].map((path) => modeOf(join(target, path)))).toEqual([0o755, 0o755, 0o755]);
  });

  it('is not trusted when it is a link, or others can write to it', async () => {
    const [link, open] = [join(emptyFolder(), 'link'), emptyFolder()];
    fs.symlinkSync(emptyFolder(), link);
    fs.chmodSync(open, 0o777);
    await expect(publicCopy(privateSource(), link)).rejects.toThrow('another user');
    await expect(publicCopy(privateSource(), open)).rejects.toThrow('another user');
  });

  it.runIf(isRoot)('is not trusted when another user owns it (needs root)', async () => {
    const planted = emptyFolder();
    fs.chownSync(planted, 12345, 12345);
    await expect(publicCopy(privateSource(), planted)).rejects.toThrow('another user');
  });
});

describe('a secret file', () => {
  it('gives every caller the first secret', async () => {
    const folder = emptyFolder();
    const file = join(folder, 'secret');
    const secrets = await Promise.all(['a', 'b', 'c'].map((secret) => readOrCreate(file, () => secret)));
    expect(new Set([...secrets, await readOrCreate(file, () => 'late')]).size).toBe(1);
    expect(fs.readdirSync(folder)).toEqual(['secret']);
    expect(modeOf(file)).toBe(0o600);
  });
});
