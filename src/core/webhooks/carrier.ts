import { and, eq } from 'drizzle-orm';

import { hasId } from '../../db/conditions.js';
import { higherOf } from '../../db/enums.js';
import { rowsWhere } from '../../db/selection.js';
import { events, webhooks } from '../../db/tables/index.js';
import { nominalMs } from '../../engine/durations.js';
import type { Failure } from '../../engine/protocol.js';
import { StepError } from '../../engine/steps/step-type.js';
import { byId, remember } from '../../lib/collections.js';
import { DEFAULT_TIMEOUT_MS } from '../../lib/outbound/client.js';
import { raiseCatalogVersion, type SystemWork } from '../catalog.js';
import { deciderFor } from '../decisions/evaluations.js';
import type { Carrier, Delivery, Parcel } from '../deliveries/carrier.js';
import { type EventRow, eventTypeOf } from '../events/events.js';
import { tellAdmins } from '../notifications/notifications.js';
import { unseal } from '../sealing.js';
import { type Message, messageOf, pingOf } from './body.js';
import { signatureHeaders } from './signatures.js';
import { wants, webhookEntity } from './webhooks.js';

type Stored = typeof webhooks.$inferSelect;

const refusal = (code: string, message: string): Failure => ({ code, message, transient: false });

/** The webhook and the event's schema are read for each attempt, so a change to either holds for retries too. */
export const webhookCarrier: Carrier = {
  async pack(work, deliveries) {
    const targetIds = [...new Set(deliveries.map(({ targetId }) => targetId))];
    const eventIds = deliveries.flatMap(({ eventId }) => eventId ?? []);
    const [targets, subjects] = await Promise.all([
      rowsWhere(work.orm, webhooks, hasId(webhooks.id, targetIds)).then(byId),
      rowsWhere(work.orm, events, hasId(events.id, eventIds)).then(byId),
    ]);
    return deliveries.map((delivery) => {
      const webhook = targets.get(delivery.targetId);
      if (!webhook) return refusal('webhook_deleted', 'The webhook has been deleted.');
      if (delivery.eventId === null)
        return { ...parcelOf(work, delivery, webhook, pingOf(delivery)), retryDelaysMs: [], expendable: true };
      return packEvent(work, delivery, webhook, subjects.get(delivery.eventId));
    });
  },
};

function packEvent(work: SystemWork, delivery: Delivery, webhook: Stored, event?: EventRow): Parcel | Failure {
  if (webhook.status !== 'ENABLED')
    return refusal('webhook_disabled', 'The webhook is disabled. Enable it, then retry this.');
  if (!event) return refusal('event_unavailable', 'The event is no longer stored.');
  try {
    if (delivery.request?.undecided && !wants(webhook, event, deciderFor(work, work.catalog, event, 'WEBHOOK')))
      return refusal('condition_not_met', "The event does not meet the webhook's condition.");
    const floor = eventTypeOf(work.catalog, event)?.sensitivity;
    const sensitivity = higherOf(event.sensitivity, floor ?? 'GENERAL');
    const message = messageOf(work.catalog, { ...event, sensitivity }, webhook.fields);
    return { floor, ...parcelOf(work, delivery, webhook, message) };
  } catch (error) {
    if (!(error instanceof StepError)) throw error;
    return refusal('limit_exceeded', "The webhook's `when` or `fields` takes too much work on this event.");
  }
}

/** By the row as it was read for one batch of attempts. */
const unsealed = new WeakMap<Stored, string[]>();

function parcelOf(work: SystemWork, delivery: Delivery, webhook: Stored, message: Message): Parcel {
  const { url, recipientId, purpose } = webhook;
  const secrets = remember(unsealed, webhook, () => secretsOf(work, webhook));
  const subject = { type: delivery.eventId === null ? 'Delivery' : 'Event', id: message.id };
  return {
    passage: { recipientId, purpose, subject, fields: Object.keys(message.data) },
    compose: (notice) => JSON.stringify(Object.assign({}, message, { notice })),
    async send({ outbound, clock }, body, _notice, trace) {
      const signatures = signatureHeaders(secrets, delivery.id, clock.now(), body);
      const headers = { 'content-type': 'application/json', 'user-agent': 'Caregate', ...signatures, ...trace };
      const answer = await outbound.call({ url, method: 'POST', headers, body, maxResponseBytes: 0 });
      if (answer.ok) return { ok: true, statusCode: answer.statusCode, output: null };
      // A receiver that is being deployed or has the wrong secret answers 4xx too. Only 410 says never to come back.
      const transient = answer.statusCode === undefined ? answer.error.transient : answer.statusCode !== 410;
      return { ...answer, error: { ...answer.error, transient } };
    },
    timeoutMs: DEFAULT_TIMEOUT_MS,
    retryDelaysMs: webhook.retryDelays.map((delay) => nominalMs(delay)),
    settle: (later, { statusCode }) => (statusCode === 410 ? markGone(later, webhook) : undefined),
  };
}

type Keyed = Pick<
  Stored,
  'organizationId' | 'id' | 'sealedSecret' | 'sealedPreviousSecret' | 'previousSecretExpiresAt'
>;

/** Those in force now: the current one, and the one before it while a rotation overlaps. */
export function secretsOf({ services, now }: Pick<SystemWork, 'services' | 'now'>, webhook: Keyed): string[] {
  const { sealedPreviousSecret, previousSecretExpiresAt } = webhook;
  const current = unseal(services, webhook, 'sealedSecret');
  if (sealedPreviousSecret === null || !previousSecretExpiresAt || previousSecretExpiresAt <= now) return [current];
  return [current, unseal(services, { ...webhook, sealedPreviousSecret }, 'sealedPreviousSecret')];
}

/** Only while it still has the URL that answered. */
async function markGone(work: SystemWork, { id, url }: Stored): Promise<void> {
  const [after] = await work.orm
    .update(webhooks)
    .set({ status: 'GONE' })
    .where(and(eq(webhooks.id, id), eq(webhooks.url, url), eq(webhooks.status, 'ENABLED')))
    .returning({ status: webhooks.status });
  if (!after) return;
  work.audit(work.system, 'disableWebhook', { entity: webhookEntity, id, before: { status: 'ENABLED' }, after });
  raiseCatalogVersion(work);
  tellAdmins(
    work,
    `The webhook to ${new URL(url).host} was disabled`,
    `Its receiver answered 410 Gone. It gets no events until it is enabled again. Its ID is ${id}.`,
  );
}
