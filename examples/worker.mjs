// A worker for one Caregate queue. It needs Node 20, and a key whose role holds jobs.work:
//
//   CAREGATE_URL=http://127.0.0.1:4000 CAREGATE_KEY=cgk_… node examples/worker.mjs word-count
import { setTimeout as sleep } from 'node:timers/promises';

/**
 * Put your own work here. A job can come twice, so pass `idempotencyKey` on to whatever it changes. `signal` aborts
 * if the job is cancelled or its lease is lost.
 */
async function perform({ input }, signal) {
  if (typeof input?.text !== 'string') {
    throw Object.assign(new Error('The input has no "text".'), { retryable: false });
  }
  await sleep(input.takeMs ?? 0, undefined, { signal });
  return { words: input.text.match(/\S+/g)?.length ?? 0 };
}

const { CAREGATE_URL: url, CAREGATE_KEY: key, LEASE_SECONDS = 30 } = process.env;
const [queue] = process.argv.slice(2);
const leaseSeconds = Number(LEASE_SECONDS);
if (!url || !key || !queue) {
  console.error('Usage: CAREGATE_URL=… CAREGATE_KEY=… [LEASE_SECONDS=30] node worker.mjs <queue>');
  process.exit(2);
}

async function mutate(name, input, selection, signal) {
  const type = `${name[0].toUpperCase()}${name.slice(1)}Input`;
  const query = `mutation ($input: ${type}!) { ${name}(input: $input) { ${selection} } }`;
  const response = await fetch(new URL('/graphql', url), {
    method: 'POST',
    headers: { authorization: `Bearer ${key}`, 'content-type': 'application/json' },
    body: JSON.stringify({ query, variables: { input } }),
    signal,
  });
  const { data, errors } = await response.json();
  if (errors) throw Object.assign(new Error(errors[0].message), { refusal: errors[0].extensions.code });
  return data[name];
}

/** Whether the same call may succeed later: the network or the server was at fault. */
const mayPass = ({ refusal }) => refusal === undefined || refusal === 'unavailable' || refusal === 'internal_error';

async function handle({ leaseId, job }) {
  async function report(name, more) {
    for (let attempt = 1; ; attempt++) {
      try {
        return await mutate(name, { id: job.id, leaseId, ...more }, 'job { status }', AbortSignal.timeout(10_000));
      } catch (error) {
        if (!mayPass(error) || attempt === 5) throw error;
        await sleep(1000);
      }
    }
  }

  const lost = new AbortController();
  const beat = () => report('heartbeatJob').catch((error) => mayPass(error) || lost.abort(error));
  const heartbeat = setInterval(beat, (leaseSeconds * 1000) / 3);
  try {
    const ended = await perform(job, lost.signal).then(
      (output) => report('completeJob', { output }),
      (error) => {
        lost.signal.throwIfAborted();
        return report('failJob', { message: String(error?.message ?? error), retryable: error?.retryable });
      },
    );
    console.log(`${job.id} is ${ended.job.status}`);
  } catch (error) {
    // If the job is still wanted, it comes back when its lease expires.
    console.error(`${job.id} was given up: ${error.message}`);
  } finally {
    clearInterval(heartbeat);
  }
}

// A signal ends the wait for a job, and lets the job in hand finish.
const stopping = new AbortController();
for (const signal of ['SIGINT', 'SIGTERM']) process.once(signal, () => stopping.abort());

const claim = { queue, waitSeconds: 25, visibilityTimeout: `${leaseSeconds}s` };
while (!stopping.signal.aborted) {
  try {
    const selection = 'leases { leaseId job { id input attempt idempotencyKey } }';
    const { leases } = await mutate('claimJobs', claim, selection, stopping.signal);
    await Promise.all(leases.map(handle));
  } catch (error) {
    if (stopping.signal.aborted) break;
    console.error(`Could not claim: ${error.message}`);
    if (!mayPass(error)) process.exit(1);
    await sleep(1000);
  }
}
