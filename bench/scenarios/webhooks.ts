import { deepStrictEqual, equal } from 'node:assert/strict';

import { throughput } from '../harness/load.js';
import type { Scenario } from '../harness/scenario.js';
import { bareJobs } from '../workloads/webhooks/bullmq.js';
import { gatedWebhooks } from '../workloads/webhooks/caregate.js';
import { startReceiver } from '../workloads/webhooks/receiver.js';

const PER_CALL = 100;

export const webhooks: Scenario = {
  title: 'From batches of protected events, or of bare jobs, to a receiver that checks signatures.',
  unit: 'webhooks a second',
  warmUps: 3,
  backend: 'redis',
  async prepare(bench) {
    const receiver = await startReceiver(bench);
    const caregate = await gatedWebhooks(bench, receiver, PER_CALL);
    await caregate.call();
    await caregate.drain();
    const sample = await receiver.first();
    const { data, notice } = JSON.parse(sample.body);
    deepStrictEqual(Object.keys(data), ['entity_id', 'severity']);
    equal(notice.consents.length, 1);
    const bare = await bareJobs(bench, receiver, sample, PER_CALL);
    return [caregate, bare].map((subject) => throughput(subject, bench.seconds));
  },
};
