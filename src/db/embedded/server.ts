import { once } from 'node:events';
import { setTimeout as sleep } from 'node:timers/promises';

import { messageOf } from '../../lib/errors.js';
import { freePort } from '../../lib/free-port.js';
import { type Account, spawnInFolder } from './account.js';
import type { Binaries } from './binaries.js';
import { folderMark, readPidFile, shutDown, signalServer } from './postmaster.js';
import { logSettings, recordLog } from './server-log.js';

export const host = '127.0.0.1';
const RETRY_WINDOW_MS = 10_000;
/** Long enough to replay the log after a crash. */
const READY_WAIT_MS = 300_000;

interface ServerOptions {
  clusterDir: string;
  binaries: Binaries;
  account: Account | undefined;
  settings: Record<string, string>;
  onUnexpectedExit: ((reason: string) => void) | undefined;
}

interface Server {
  port: string;
  stop(): Promise<void>;
}

export async function startServer(options: ServerOptions): Promise<Server> {
  const fixedPort = options.settings.port;
  const deadline = performance.now() + RETRY_WINDOW_MS;
  for (;;) {
    try {
      return await launch(options, fixedPort ?? String(await freePort()));
    } catch (error) {
      const cause = messageOf(error);
      // The children of a killed server take a moment to go, and a free port can be taken before it is bound.
      const passing = cause.includes('pre-existing shared memory') || (!fixedPort && cause.includes('already in use'));
      if (!passing || performance.now() > deadline) throw error;
      await sleep(100);
    }
  }
}

async function launch(options: ServerOptions, port: string): Promise<Server> {
  const { clusterDir, binaries, account, onUnexpectedExit } = options;
  const settings = { listen_addresses: host, unix_socket_directories: '', ...logSettings, ...options.settings, port };
  const flags = Object.entries(settings).map(([name, value]) => `--${name}=${value}`);
  const mark = await folderMark(clusterDir);
  const child = spawnInFolder(binaries.postgres, (path) => ['-D', path, mark, ...flags], clusterDir, account);
  await once(child, 'spawn');
  const { pid, stderr } = child;
  if (pid === undefined || !stderr) throw new Error('the server process was not created');

  const recentTrouble = recordLog(stderr, `${clusterDir}.log`);
  const isAlive = () => child.exitCode === null && child.signalCode === null;
  // A crash of ours, or process.exit, need not leave the server running.
  const stopOnExit = () => signalServer(pid, 'INT', binaries);
  process.once('exit', stopOnExit);

  const outputEnded = new Promise((resolve) => child.once('close', resolve));
  const exitReason = once(child, 'exit').then(async () => {
    process.off('exit', stopOnExit);
    // A busy child of a killed server can hold the pipe open for long.
    await Promise.race([outputEnded, sleep(1000, undefined, { ref: false })]);
    stderr.destroy();
    if (child.signalCode) return `the server was killed by ${child.signalCode}`;
    return child.exitCode === 0 ? 'the server was shut down' : recentTrouble() || `exit code ${child.exitCode}`;
  });

  let stopping = false;
  const stop = async () => {
    stopping = true;
    await shutDown(pid, binaries, isAlive);
    await exitReason;
  };

  try {
    const deadline = performance.now() + READY_WAIT_MS;
    while (!(await readPidFile(clusterDir).then((file) => file?.pid === pid && file.ready))) {
      if (!isAlive()) throw new Error(await exitReason);
      if (performance.now() > deadline) throw new Error(`the server did not become ready; see ${clusterDir}.log`);
      await sleep(10);
    }
  } catch (error) {
    await stop();
    throw error;
  }

  void exitReason.then((reason) => {
    if (!stopping) onUnexpectedExit?.(`PostgreSQL stopped unexpectedly: ${reason}`);
  });
  return { port, stop };
}
