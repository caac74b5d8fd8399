import { webhooks } from '../../db/tables/webhooks.js';
import { type Condition, evaluate } from '../../engine/conditions.js';
import type { Decide } from '../../engine/decisions/deciding.js';
import { StepError } from '../../engine/steps/step-type.js';
import { queueDelivery } from '../deliveries/deliveries.js';
import { defineEntity, type Listing, type RowOf } from '../entity.js';
import { eventFact, type EventRow, exposureOf } from '../events/events.js';
import type { Work } from '../work.js';

/** A URL may hold a token, and a condition may name a patient, so neither is audited. */
export const webhookEntity = defineEntity({
  name: 'Webhook',
  table: webhooks,
  permission: 'webhooks.read',
  audited: ['status', 'recipientId', 'purpose', 'events', 'retryDelays', 'previousSecretExpiresAt'],
  hidden: ['sealedSecret', 'sealedPreviousSecret'],
});

export type Webhook = RowOf<typeof webhookEntity>;

export const webhookListing: Listing<Webhook, object> = { entity: webhookEntity };

/** What publishing needs to know of an enabled webhook. */
export type LiveWebhook = Pick<Webhook, 'id' | 'events' | 'condition'>;

/** Throws StepError if the condition takes too much work, or a decision fails. */
export function wants({ condition }: LiveWebhook, event: EventRow, decide: Decide): boolean {
  // It was checked as one before it was stored.
  return condition === null || evaluate(condition as Condition, { event: eventFact(event) }, undefined, decide);
}

/** A condition that cannot be decided is left to the carrier, which makes a dead letter of it and sends nothing. */
export function offerEvent(work: Work, webhook: LiveWebhook, event: EventRow, decide: Decide): void {
  let request = null;
  try {
    if (!wants(webhook, event, decide)) return;
  } catch (error) {
    if (!(error instanceof StepError)) throw error;
    request = { undecided: true };
  }
  queueDelivery(work, { route: 'WEBHOOK', targetId: webhook.id, eventId: event.id, request, ...exposureOf(event) });
}
