import { Worker } from 'bullmq';
import { Redis } from 'ioredis';
import { Pool } from 'undici';

const AT_ONCE = 100;

const receiver = new Pool(process.env.RECEIVER_URL!, { connections: AT_ONCE });
const headers = { 'content-type': 'application/json', ...JSON.parse(process.env.HEADERS!) };

/** The floor: no database, no gate and no signing. */
const worker = new Worker<string>(
  'posts',
  async ({ id, data }) => {
    const { statusCode, body } = await receiver.request({ method: 'POST', path: `/${id}`, headers, body: data });
    await body.dump();
    if (statusCode !== 204) throw new Error(`The receiver answered ${statusCode}.`);
  },
  { connection: new Redis(process.env.REDIS_URL!, { maxRetriesPerRequest: null }), concurrency: AT_ONCE },
);
await worker.waitUntilReady();
console.log('BullMQ is working');
process.on('SIGTERM', () => process.exit());
