import { setImmediate } from 'node:timers/promises';

import { LRUCache } from 'lru-cache';

import { mayBeBadRow } from '../../db/sql-error.js';
import { asSystem, type SystemWork } from '../catalog.js';
import { perProcess, type Services } from '../services.js';
import { runWork, type Work } from '../work.js';

const ITEMS_PER_TURN = 200;
const FEWEST_ITEMS = 10;
/** Past this, the rest of the batch is left for the tenant's next turn. */
const TURN_BUDGET_MS = 100;
/** How long a batch may keep other tenants' requests from the event loop. */
const SLICE_MS = 2;

/** By tenant and duty, while its turns run out of time: loading items that they will not come to only slows them more. */
const batchSizesOf = perProcess(() => new LRUCache<string, number>({ max: 2000 }));

/** One kind of work that a tenant's turn does in batches. */
export interface Duty<Item> {
  name: string;
  claim(work: Work, most: number): PromiseLike<Item[]>;
  /** Takes the locks that must come before any row's. */
  lock?(work: SystemWork, items: Item[]): void;
  /** `items` ends early when the turn's time is up. */
  run(work: SystemWork, items: AsyncIterable<Item>): Promise<void>;
  /** Gets an item that fails even alone out of the others' way. */
  setAside(work: SystemWork, item: Item): void | Promise<void>;
  describe(item: Item): object;
}

/**
 * One turn at a time for each tenant: executions start in order, and nothing else changes them. A worker that hangs
 * loses its session, so it cannot commit once another has taken over. Take it before locking any row.
 */
export function lockTurn(work: Work): void {
  work.lock('turn');
}

/** Does one batch in one transaction, and ends it with `last`. A batch that fails is halved until the item at fault stands alone. */
export async function perform<Item, Result>(
  services: Services,
  organizationId: string,
  duty: Duty<Item>,
  last: (work: Work) => Result,
): Promise<Result> {
  const inTurn = (body: (work: Work) => Promise<void>) =>
    runWork(services, organizationId, async (work) => {
      lockTurn(work);
      await body(work);
      return last(work);
    });

  const sizes = batchSizesOf(services);
  const key = `${organizationId} ${duty.name}`;
  const size = sizes.get(key) ?? ITEMS_PER_TURN;
  function resize(done: number, ranOut: boolean): void {
    const next = ranOut ? Math.max(FEWEST_ITEMS, 2 * done) : 2 * size;
    if (next < ITEMS_PER_TURN) sizes.set(key, next);
    else sizes.delete(key);
  }

  for (let most = size; ;) {
    let claimed: Item[] = [];
    try {
      return await inTurn(async (work) => {
        const [items, system] = await Promise.all([duty.claim(work, most), asSystem(work)]);
        claimed = items;
        duty.lock?.(system, items);
        // The time is read again, as the turn before may have ended after this transaction began.
        if (items.length > 0) await duty.run({ ...system, now: services.clock.now() }, withinBudget(items, resize));
      });
    } catch (err) {
      const [first] = claimed;
      if (first === undefined || !mayBeBadRow(err)) throw err;
      most = claimed.length >> 1;
      if (most > 0) continue;
      services.log.error({ err, organizationId, ...duty.describe(first) }, 'Work that fails even alone was set aside');
      return inTurn(async (work) => duty.setAside(await asSystem(work), first));
    }
  }
}

async function* withinBudget<Item>(
  items: Item[],
  report: (done: number, ranOut: boolean) => void,
): AsyncIterable<Item> {
  const start = performance.now();
  let rested = start;
  for (const [index, item] of items.entries()) {
    yield item;
    const now = performance.now();
    if (now - start > TURN_BUDGET_MS) return report(index + 1, true);
    if (now - rested < SLICE_MS) continue;
    await setImmediate();
    rested = performance.now();
  }
  report(items.length, false);
}
