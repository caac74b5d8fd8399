import type { Client } from './client.js';
import { asError, hasCode, isTemporary } from './errors.js';
import { backOff, pause } from './waiting.js';

export interface Job<Input = unknown> {
  id: string;
  input: Input;
  /** From 1. */
  attempt: number;
  /** The same on every attempt. A job can come twice, so pass it on to whatever the job changes. */
  idempotencyKey: string;
}

export interface WorkerOptions<Input = unknown> {
  queue: string;
  /**
   * What it gives is the job's output, and what it throws fails the attempt. `signal` aborts if the job is cancelled
   * or its lease is lost.
   */
  perform: (job: Job<Input>, signal: AbortSignal) => unknown;
  /** How many jobs are in hand at once. 1 by default. */
  concurrency?: number;
  /** A lease is extended each third of this, so it is how long a dead worker's jobs wait. 30 by default. */
  leaseSeconds?: number;
  /** Stops the claiming. The jobs in hand are finished first. */
  signal?: AbortSignal;
  /** Told of a claim that failed and will be tried again, and of a job that was given up. `console.error` by default. */
  onError?: (error: Error, job?: Job<Input>) => void;
}

/** Throw it from `perform` to give the failure a code, or to rule out another attempt. */
export class JobFailure extends Error {
  override readonly name = 'JobFailure';
  readonly code: string | undefined;
  readonly transient: boolean;

  constructor(message: string, { code, transient = true }: { code?: string; transient?: boolean } = {}) {
    super(message);
    this.code = code;
    this.transient = transient;
  }
}

interface Lease<Input> {
  leaseId: string;
  job: Job<Input>;
}

const JOBS_PER_CLAIM = 100;
const WAIT_SECONDS = 25;
/** A server that is stopping, or has no room for a long poll, answers at once. */
const EMPTY_CLAIM_MS = 1000;
const MAX_MESSAGE_LENGTH = 2000;
const DELAYS = { retryDelayMs: 250, maxRetryDelayMs: 10_000 };

const CLAIM = `mutation ClaimJobs($input: ClaimJobsInput!) {
  claimJobs(input: $input) { leases { leaseId job { id input attempt idempotencyKey } } }
}`;
const HEARTBEAT = 'mutation HeartbeatJob($input: HeartbeatJobInput!) { heartbeatJob(input: $input) { __typename } }';
const COMPLETE = 'mutation CompleteJob($input: CompleteJobInput!) { completeJob(input: $input) { __typename } }';
const FAIL = 'mutation FailJob($input: FailJobInput!) { failJob(input: $input) { __typename } }';

const mayPass = (error: unknown) => isTemporary(error) || hasCode(error, 'internal_error');

/** Works on a queue until `signal` aborts. Rejects if the server refuses a claim for good, such as for a revoked key. */
export async function runWorker<Input = unknown>(client: Client, options: WorkerOptions<Input>): Promise<void> {
  const { queue, perform, concurrency = 1, leaseSeconds = 30, signal } = options;
  const { onError = (error, job) => console.error(`${job ? `Job ${job.id}` : queue}: ${error.message}`) } = options;
  for (const [name, value] of Object.entries({ concurrency, leaseSeconds })) {
    if (!Number.isInteger(value) || value < 1) throw new TypeError(`${name} must be a whole number, 1 or more.`);
  }
  const inHand = new Set<Promise<void>>();
  let freed = () => {};
  let failures = 0;

  async function claim(): Promise<Lease<Input>[]> {
    const limit = Math.min(concurrency - inHand.size, JOBS_PER_CLAIM);
    const input = { queue, limit, waitSeconds: WAIT_SECONDS, visibilityTimeout: `${leaseSeconds}s` };
    const request = { signal, retries: 0, timeoutMs: 2 * WAIT_SECONDS * 1000 };
    const sentAt = Date.now();
    try {
      const { claimJobs } = await client.mutate<{ claimJobs: { leases: Lease<Input>[] } }>(CLAIM, { input }, request);
      failures = 0;
      if (claimJobs.leases.length === 0 && Date.now() - sentAt < EMPTY_CLAIM_MS) await pause(EMPTY_CLAIM_MS, signal);
      return claimJobs.leases;
    } catch (error) {
      if (signal?.aborted) return [];
      if (!mayPass(error)) throw error;
      onError(asError(error));
      await pause(backOff(DELAYS, failures++, error), signal);
      return [];
    }
  }

  try {
    while (!signal?.aborted) {
      for (const lease of await claim()) {
        const work = handle(client, lease, leaseSeconds * 1000, perform)
          // If the job is still wanted, it comes back when its lease expires.
          .catch((error: unknown) => onError(asError(error), lease.job))
          .finally(() => (inHand.delete(work), freed()));
        inHand.add(work);
      }
      if (inHand.size >= concurrency) await new Promise<void>((resolve) => (freed = resolve));
    }
  } finally {
    await Promise.all(inHand);
  }
}

async function handle<Input>(
  client: Client,
  { leaseId, job }: Lease<Input>,
  leaseMs: number,
  perform: WorkerOptions<Input>['perform'],
): Promise<void> {
  const lost = new AbortController();
  const performed = new AbortController();
  const expireIn = (ms: number) =>
    setTimeout(() => lost.abort(new Error('The lease ran out before the server could be reached.')), ms);
  let expiry = expireIn(leaseMs);

  const send = (operation: string, more: object, timeoutMs: number, signal?: AbortSignal) =>
    client.mutate(operation, { input: { id: job.id, leaseId, ...more } }, { retries: 0, timeoutMs, signal });

  async function keepLease(): Promise<void> {
    for (let wait = leaseMs / 3; ;) {
      await pause(wait, performed.signal);
      if (performed.signal.aborted || lost.signal.aborted) return;
      const sentAt = Date.now();
      try {
        await send(HEARTBEAT, {}, leaseMs / 3, performed.signal);
        clearTimeout(expiry);
        expiry = expireIn(sentAt + leaseMs - Date.now());
        wait = leaseMs / 3;
      } catch (error) {
        if (!performed.signal.aborted && !mayPass(error)) lost.abort(error);
        wait = leaseMs / 10;
      }
    }
  }

  /** The lease makes either report safe to repeat, and worth repeating for as long as it lasts. */
  async function report(operation: string, more: object): Promise<unknown> {
    for (let failures = 0; ; failures++) {
      try {
        return await send(operation, more, leaseMs);
      } catch (error) {
        if (!mayPass(error) || lost.signal.aborted) throw error;
        await pause(backOff(DELAYS, failures, error), lost.signal);
      }
    }
  }

  async function fail(thrown: unknown): Promise<void> {
    const { code, transient } = thrown instanceof JobFailure ? thrown : { code: undefined, transient: true };
    await report(FAIL, { message: asError(thrown).message.slice(0, MAX_MESSAGE_LENGTH), code, transient });
  }

  async function complete(output: unknown): Promise<void> {
    try {
      await report(COMPLETE, { output });
    } catch (error) {
      // A TypeError is JSON's, for a cycle or a BigInt. Doing the work again would give the same output.
      if (!(error instanceof TypeError) && !hasCode(error, 'invalid_input', 'limit_exceeded')) throw error;
      const message = `The output was refused: ${asError(error).message}`;
      await fail(new JobFailure(message, { code: 'invalid_output', transient: false }));
    }
  }

  const keeping = keepLease();
  try {
    const [outcome] = await Promise.allSettled([new Promise((resolve) => resolve(perform(job, lost.signal)))]);
    performed.abort();
    await keeping;
    // Work that was done is still offered, as only the server knows whether the lease holds.
    if (outcome.status === 'fulfilled') return await complete(outcome.value);
    lost.signal.throwIfAborted();
    await fail(outcome.reason);
  } finally {
    clearTimeout(expiry);
  }
}
