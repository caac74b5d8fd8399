// A worker for one Caregate queue. It needs Node 20, and a key whose role holds jobs.work:
//
//   CAREGATE_URL=http://127.0.0.1:4000 CAREGATE_KEY=cgk_… node examples/worker.mjs word-count
import { setTimeout as sleep } from 'node:timers/promises';

import { createClient, JobFailure, runWorker } from 'caregate/client';

/**
 * Put your own work here. A job can come twice, so pass `idempotencyKey` on to whatever it changes. `signal` aborts
 * if the job is cancelled or its lease is lost.
 */
async function perform({ input }, signal) {
  if (typeof input?.text !== 'string') throw new JobFailure('The input has no "text".', { transient: false });
  await sleep(input.takeMs ?? 0, undefined, { signal });
  return { words: input.text.match(/\S+/g)?.length ?? 0 };
}

const { CAREGATE_URL: url, CAREGATE_KEY: token, LEASE_SECONDS = 30 } = process.env;
const [queue] = process.argv.slice(2);
if (!url || !token || !queue) {
  console.error('Usage: CAREGATE_URL=… CAREGATE_KEY=… [LEASE_SECONDS=30] node worker.mjs <queue>');
  process.exit(2);
}

// A signal ends the wait for a job, and lets the job in hand finish.
const stopping = new AbortController();
for (const signal of ['SIGINT', 'SIGTERM']) process.once(signal, () => stopping.abort());

await runWorker(createClient({ url, token }), {
  queue,
  perform,
  leaseSeconds: Number(LEASE_SECONDS),
  signal: stopping.signal,
});
