import { createHash } from 'node:crypto';
import { once } from 'node:events';

import type { WebhookEvent } from '../../src/client/index.js';
import { startReceiver } from '../../tests/support/receiver.js';
import type { Run } from '../run.js';

export type Mood = 'well' | 'failing' | 'hanging';

/** Serves `/gated` and `/ungated`. An event with `refuse` is never accepted, so that every run has dead letters. */
export async function startReceivers(run: Run) {
  const state = { mood: 'well' as Mood };
  const { url } = await startReceiver(async ({ path, headers, body, json }, response) => {
    const { id, data, notice }: WebhookEvent<{ refuse?: boolean }> = json;
    const accepted = state.mood === 'well' && !data.refuse;
    run.journal.receipts.push({
      hook: path === '/gated' ? 'gated' : 'ungated',
      deliveryId: headers['webhook-id'] ?? '',
      eventId: id,
      consentIds: notice?.consents.map((consent) => consent.id) ?? [],
      fields: Object.keys(data),
      bodyHash: createHash('sha256').update(body).digest('hex'),
      at: Date.now(),
      accepted,
    });
    if (state.mood === 'hanging') await once(response, 'close');
    return accepted ? 200 : 503;
  }, run.defer);
  return Object.assign(state, { url });
}
