import { type ChildProcess, spawn } from 'node:child_process';
import { once } from 'node:events';

import { Redis } from 'ioredis';

import { freePort } from '../../src/lib/free-port.js';

/** A Redis server of its own, which keeps nothing on disk. */
export async function startRedis() {
  const port = await freePort();
  const url = `redis://127.0.0.1:${port}`;
  let server: ChildProcess | undefined;

  async function start() {
    const child = (server = spawn('redis-server', ['--port', String(port), '--bind', '127.0.0.1', '--save', '']));
    let output = '';
    await new Promise<void>((resolve, reject) => {
      child.stdout.on('data', (chunk) => (output += chunk).includes('Ready to accept connections') && resolve());
      child.once('exit', () => reject(new Error(`Redis did not start:\n${output}`)));
    });
  }

  async function stop() {
    if (server?.kill('SIGKILL')) await once(server, 'exit');
    server = undefined;
  }

  async function command(name: string, ...args: string[]) {
    const redis = new Redis(url);
    return redis.call(name, ...args).finally(() => redis.disconnect());
  }

  await start();
  return { url, start, stop, command };
}
