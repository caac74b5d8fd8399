import type { Cluster } from './cluster/index.js';
import type { Node } from './cluster/node.js';
import type { Mood } from './cluster/receivers.js';
import type { Run } from './run.js';

/** Past a turn's lease and a webhook's time-out, which are 15 s each. */
const PAST_LEASE_MS = 18_000;
const AMBUSH_MS = 1500;

export interface Fault {
  kind: string;
  /** Faults overlap, unless they have the same target. */
  target: string;
  /** Ends when the target is back. It may say what it hit. */
  strike(): Promise<string | void>;
}

/** Rounds of ten in a shuffled order, so that a short run has every kind too. */
export function planFaults(run: Run, { gateways, workers, postgres, redis, receivers, sql }: Cluster): Fault[] {
  const random = run.random('faults');

  /** When the transactions began in which the worker holds an exclusive lock, as a turn does. */
  async function locksOf({ name }: Node): Promise<string[]> {
    const rows = await sql<{ began: string }>(
      `SELECT xact_start::text AS began FROM pg_stat_activity JOIN pg_locks USING (pid)
       WHERE application_name = $1 AND state = 'idle in transaction'
         AND locktype = 'advisory' AND mode = 'ExclusiveLock' AND granted`,
      [name],
    ).catch(() => []); // Another fault has PostgreSQL down.
    return rows.map(({ began }) => began);
  }

  /** Leaves the worker frozen, in mid-turn if it can be caught in one. Blind luck would mostly find it idle. */
  async function ambush(worker: Node): Promise<string[]> {
    for (const end = performance.now() + AMBUSH_MS; ;) {
      worker.freeze();
      await run.pause(5);
      const held = await locksOf(worker);
      if (held.length > 0 || performance.now() > end) return held;
      worker.thaw();
      await run.pause(5);
    }
  }

  function outage(kind: string, target: string, stop: () => Promise<string | void>, start: () => Promise<void>): Fault {
    const downMs = random.between(200, 3000);
    async function strike() {
      const hit = await stop();
      await run.pause(downMs);
      await start();
      return hit;
    }
    return { kind, target, strike };
  }

  function killWorker(worker: Node): Fault {
    async function kill() {
      const held = await ambush(worker);
      await worker.kill();
      if (held.length > 0) return 'in mid-turn';
    }
    return outage('kill a worker', worker.name, kill, worker.start);
  }

  function freezeWorker(worker: Node): Fault {
    async function strike() {
      const held = await ambush(worker);
      await run.pause(PAST_LEASE_MS);
      const kept = (await locksOf(worker)).some((began) => held.includes(began));
      worker.thaw();
      if (kept) run.journal.incidents.push(`${worker.name} kept its turn while it was frozen past the lease.`);
      if (held.length > 0) return 'in mid-turn';
    }
    return { kind: 'freeze a worker', target: worker.name, strike };
  }

  function upsetReceivers(kind: string, mood: Mood, ms: number): Fault {
    async function strike() {
      receivers.mood = mood;
      await run.pause(ms);
      receivers.mood = 'well';
    }
    return { kind, target: 'receivers', strike };
  }

  function round(): Fault[] {
    const [killed, frozen] = random.shuffle(workers);
    return random.shuffle([
      ...gateways.map(({ name, kill, start }) => outage('kill a gateway', name, kill, start)),
      killWorker(killed!),
      freezeWorker(frozen!),
      outage('restart PostgreSQL', 'postgres', postgres.stop, postgres.restart),
      outage('crash PostgreSQL', 'postgres', postgres.crash, postgres.restart),
      outage('stop Redis', 'redis', redis.stop, redis.start),
      { kind: 'empty Redis', target: 'redis', strike: async () => void (await redis.command('FLUSHALL')) },
      upsetReceivers('make receivers fail', 'failing', random.between(2000, 8000)),
      // Each request that comes meanwhile hangs until the worker gives up on it.
      upsetReceivers('make receivers hang', 'hanging', random.between(2000, 5000)),
    ]);
  }

  return Array.from({ length: Math.ceil(run.faults / 10) }, round)
    .flat()
    .slice(0, run.faults);
}
