import { type ChildProcess, spawn } from 'node:child_process';
import { appendFileSync } from 'node:fs';
import { join } from 'node:path';
import { fileURLToPath } from 'node:url';

import type { Run } from '../run.js';

const BIN = fileURLToPath(new URL('../../dist/cli/main.js', import.meta.url));
const READY = /^Caregate is (?:working|serving \S+:(\d+)\/graphql)$/m;
/** A process rightly refuses to start while another fault has these down. */
const OUTAGE = /Cannot connect to|The database at \S+ refused|Connection terminated|ECONNRESET/;

export type Node = ReturnType<typeof defineNode>;

/** A gateway or a worker of the built command, which can be ended and started again. */
export function defineNode(run: Run, folder: string, name: string, args: string[], env: Record<string, string>) {
  let child: ChildProcess | undefined;
  let ended: Promise<unknown> = Promise.resolve();
  let doomed = false;

  /** Gives its last words if it ends before it is ready. */
  function launch(): Promise<string | undefined> {
    run.signal.throwIfAborted();
    const started = (child = spawn(process.execPath, [BIN, ...args], { env, stdio: ['ignore', 'pipe', 'pipe'] }));
    doomed = false;
    let [output, lastWords, ready] = ['', '', false];
    started.stderr.on('data', (chunk: Buffer) => {
      appendFileSync(join(folder, `${name}.log`), chunk);
      lastWords = (lastWords + chunk).slice(-2000);
    });
    ended = new Promise((resolve) => started.once('close', resolve));
    return new Promise((resolve, reject) => {
      started.once('error', reject);
      started.stdout.on('data', (chunk) => {
        const match = READY.exec((output += chunk));
        if (!match) return;
        ready = true;
        node.port = match[1] ? Number(match[1]) : undefined;
        resolve(undefined);
      });
      started.once('close', (code, signal) => {
        node.port = undefined;
        if (!ready) return resolve(lastWords);
        if (doomed || run.signal.aborted) return;
        run.journal.incidents.push(`${name} ended by itself, with ${signal ?? code}: ${lastWords}`);
        void run.launch(node.start);
      });
    });
  }

  const node = {
    name,
    /** Set while a gateway listens. */
    port: undefined as number | undefined,
    async start(): Promise<void> {
      for (let refusal = await launch(); refusal !== undefined && !doomed; refusal = await launch()) {
        if (!OUTAGE.test(refusal)) throw new Error(`${name} did not start: ${refusal}`);
        await run.pause(500);
      }
    },
    async kill(): Promise<void> {
      doomed = true;
      node.port = undefined;
      child?.kill('SIGKILL');
      await ended;
    },
    freeze: () => void child?.kill('SIGSTOP'),
    thaw: () => void child?.kill('SIGCONT'),
  };
  run.signal.addEventListener('abort', () => void node.kill());
  // A frozen process would outlive even a crash of this one.
  process.once('exit', () => child?.kill('SIGKILL'));
  run.defer(node.kill);
  return node;
}
