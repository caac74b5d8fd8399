import { spawn } from 'node:child_process';
import { once } from 'node:events';
import { fileURLToPath } from 'node:url';

import { startRedis as startOwnRedis } from '../../tests/support/redis.js';
import type { Bench } from './bench.js';

export const pathOf = (relative: string) => fileURLToPath(new URL(relative, import.meta.url));

/** From npm's `node` package, for a peer that needs more than Caregate does. */
export const NEWER_NODE = pathOf('../node_modules/node/bin/node');

const SERVING = /http:\S+(?=\/graphql)/;
export const WORKING = /is working/;

export interface Server {
  /** The part of its output that says it is ready. */
  url: string;
  /** Bytes, after a full collection of garbage. */
  weigh(): Promise<NodeJS.MemoryUsage>;
  /** Bytes, as they are. */
  glance(): Promise<NodeJS.MemoryUsage>;
  stop(): Promise<unknown>;
}

/** Runs a program until it is stopped or the bench closes. */
function start(bench: Bench, program: string, args: string[], ready: RegExp, env = {}) {
  const child = spawn(program, args, {
    env: { PATH: process.env.PATH, ...env },
    stdio: ['ignore', 'pipe', 'inherit', 'ipc'],
  });
  const stop = async () => child.kill() && once(child, 'exit');
  const asking = (message: string) => async () => (child.send(message), (await once(child, 'message'))[0]);
  bench.defer(stop);
  return new Promise<Server & { pid?: number }>((resolve, reject) => {
    let output = '';
    child.stdout!.on('data', (chunk) => {
      const match = ready.exec((output += chunk));
      if (match) resolve({ pid: child.pid, url: match[0], weigh: asking('weigh'), glance: asking('glance'), stop });
    });
    child.on('error', reject).on('exit', () => reject(new Error(`${program} ended before it was ready:\n${output}`)));
  });
}

interface Launch {
  /** What it prints once it is ready. */
  ready?: RegExp;
  /** The program, in place of the Node that runs the bench. */
  node?: string;
}

export function startNode(bench: Bench, name: string, args: string[], env: object, launch: Launch = {}) {
  const { ready = SERVING, node = process.execPath } = launch;
  const profile = [
    '--cpu-prof',
    `--cpu-prof-dir=${pathOf('../profiles')}`,
    `--cpu-prof-name=${bench.name}-${name}.cpuprofile`,
  ];
  const flags = ['--expose-gc', '--import', pathOf('./scales.js'), ...(bench.profile ? profile : [])];
  return start(bench, node, [...flags, ...args], ready, env);
}

/** A program from bench/peers/. */
export function startPeer(bench: Bench, name: string, env: Record<string, string>, launch?: Launch): Promise<Server> {
  const args = ['--import', 'tsx', pathOf(`../peers/${name}.ts`)];
  return startNode(bench, name, args, { NODE_ENV: 'production', ...env }, launch);
}

export const startStockYoga = (bench: Bench): Promise<Server> =>
  startNode(bench, 'stock-yoga', [pathOf('../peers/stock-yoga.js')], { NODE_ENV: 'production' });

export async function startRedis(bench: Bench): Promise<string> {
  const { url, stop } = await startOwnRedis();
  bench.defer(stop);
  return url;
}
