import { expect } from 'vitest';

import type { CreateWebhookInput, DeliveryFilter } from '../generated/graphql.js';
import type { App } from './app.js';
import { startReceiver } from './receiver.js';

/** An organization with a recipient and the event type `visit.ended`, and short ways to send that to webhooks. */
export async function webhookTenant(app: App) {
  const tenant = await app.createTenant();
  const { admin } = tenant;
  const { recipient } = await admin.createRecipient({ name: 'A payer' });
  await admin.registerEventType({ name: 'visit.ended', schema: { type: 'object', 'x-disclose': true } });

  const deliveries = async (filter: DeliveryFilter = {}) => (await admin.deliveries({ filter })).nodes.reverse();

  /** A webhook with a receiver of its own. */
  async function hook(more: Partial<CreateWebhookInput> = {}) {
    const receiver = await startReceiver();
    const input = { url: receiver.url, events: ['visit.*'], recipientId: recipient.id, purpose: 'treatment', ...more };
    const { webhook, secret } = await admin.createWebhook(input);
    const all = () => deliveries({ targetId: webhook.id });

    /** Waits until its deliveries, oldest first, each read `<status> <attempts>` as given. */
    async function shows(...expected: string[]) {
      let found = await all();
      const summary = async () => (found = await all()).map(({ status, attemptCount }) => `${status} ${attemptCount}`);
      await expect.poll(summary).toEqual(expected);
      return found;
    }
    return { id: webhook.id, secret, receiver, all, shows };
  }

  const publish = async (payload: object = {}, more: object = {}) =>
    (await admin.publishEvent({ type: 'visit.ended', payload, ...more })).event;

  return { ...tenant, recipient, deliveries, hook, publish };
}
