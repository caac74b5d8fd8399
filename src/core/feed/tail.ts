import { coalesce } from '../../lib/batching.js';
import { warnSparingly } from '../../lib/log.js';
import { perProcess, type Services } from '../services.js';
import type { Change } from './changes.js';
import type { FeedCursor } from './cursor.js';
import { advanceAndRead, type Batch, BATCHES_PER_READ, readBatches } from './store.js';

const POLL_MS = 1000;
const CHANGES_KEPT = 2000;

const warnOfFailure = perProcess(({ log }) => warnSparingly(log, 'Could not read the change feed'));

export interface Follower {
  /** The next change to look at. While the follower waits, the tail moves this past the batches that it does not want. */
  from: FeedCursor;
  wants: (change: Change) => boolean;
  /** Set while it waits. */
  wake?: () => void;
}

/**
 * One process's view of the end of one tenant's feed, shared by all its subscribers. It keeps a bounded stretch in
 * memory; a subscriber that falls behind that reads from the database, so a slow one costs no buffer.
 */
export class Tail {
  readonly followers = new Set<Follower>();
  private recent: Batch[] = [];
  private kept = 0;
  private stopped = false;
  private readonly timer: NodeJS.Timeout;
  readonly poll: () => void;

  constructor(
    private readonly services: Services,
    private readonly organizationId: string,
    public head: number,
  ) {
    const poll = coalesce(
      () => this.catchUp(),
      (err) => this.stopped || warnOfFailure(services)(err),
    );
    this.poll = () => poll('');
    this.timer = setInterval(this.poll, POLL_MS).unref();
  }

  /** The batches from `position` on, as far as one read goes. */
  async read(position: number): Promise<Batch[]> {
    const offset = position - (this.recent[0]?.position ?? Infinity);
    if (offset >= 0) return this.recent.slice(offset, offset + BATCHES_PER_READ);
    return readBatches(this.services.database.reader(this.organizationId), position);
  }

  stop(): void {
    this.stopped = true;
    clearInterval(this.timer);
  }

  private async catchUp(): Promise<void> {
    if (this.stopped) return;
    const batches = await advanceAndRead(this.services, this.organizationId, this.head + 1);
    for (const batch of batches) {
      if (batch.position !== this.head + 1) [this.recent, this.kept] = [[], 0];
      this.recent.push(batch);
      this.kept += batch.changes.length;
      this.head = batch.position;
    }
    while (this.kept > CHANGES_KEPT) this.kept -= this.recent.shift()?.changes.length ?? this.kept;
    if (batches.length > 0) for (const follower of this.followers) offer(follower, batches);
    if (batches.length === BATCHES_PER_READ) this.poll();
  }
}

/** Most changes concern few subscribers, and passing the others by costs far less than waking them. */
function offer(follower: Follower, batches: Batch[]): void {
  if (!follower.wake) return;
  for (const { position, changes } of batches) {
    if (position < follower.from.position) continue;
    if (position > follower.from.position || changes.some(follower.wants)) return follower.wake();
    follower.from = { position: position + 1, index: 0 };
  }
}
