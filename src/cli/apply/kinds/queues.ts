import { z } from 'zod';

import { visibilityTimeout } from '../../../core/jobs/queues.js';
import { retryPolicy } from '../../../engine/retry.js';
import { queueName } from '../../../engine/steps/job.js';
import { sameJson } from '../../../lib/json.js';
import { defineRecords } from '../records.js';
import { send } from '../run.js';

const forApi = ({ backoff, maxDelay, ...policy }: z.output<typeof retryPolicy>) => ({
  ...policy,
  backoff: backoff.toUpperCase(),
  maxDelay: maxDelay ?? null,
});

export const queues = defineRecords({
  label: 'queue',
  folder: 'queues',
  section: 'queues',
  permission: 'jobs.manage',
  entry: z.strictObject({
    name: queueName,
    visibilityTimeout: visibilityTimeout.default('30s'),
    retry: retryPolicy.prefault({}),
  }),
  identity: 'name',
  stored: (run) =>
    run.list<{ retry: object }>('queues', 'name visibilityTimeout retry { attempts backoff delay maxDelay jitter }'),
  differs: (queue, stored) => ({ retry: !sameJson(forApi(queue.retry), stored.retry) }),
  save: (queue, _, { api }) => send(api, 'configureQueue', { ...queue, retry: forApi(queue.retry) }),
});
