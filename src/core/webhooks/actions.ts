import { z } from 'zod';

import { equalsIfGiven } from '../../db/conditions.js';
import { deliveries, webhooks } from '../../db/tables/index.js';
import { type Condition, condition } from '../../engine/conditions.js';
import { pathMistake } from '../../engine/conditions/paths.js';
import { referencesIn } from '../../engine/conditions/schema.js';
import { duration, isDuration, nominalMs } from '../../engine/durations.js';
import { eventGlob } from '../../engine/globs.js';
import { checkedString } from '../../engine/mistakes.js';
import { AppError, invalidInput } from '../../lib/errors.js';
import { limits } from '../../lib/limits.js';
import { type Act, defineAction } from '../action.js';
import { findPurpose } from '../consents/purposes.js';
import { cancelDeliveries, deliveryEntity, queueDelivery } from '../deliveries/deliveries.js';
import { jsonObject, line, overLimit, prose, recordId } from '../input.js';
import { recipientEntity } from '../organizations/recipients.js';
import { seal } from '../sealing.js';
import { replaceSecret } from './secrets.js';
import { newSecret } from './signatures.js';
import { type Webhook, webhookEntity } from './webhooks.js';

const DEFAULT_RETRY_DELAYS = ['1m', '5m', '30m', '1h', '6h', '24h'];
const MAX_PATTERNS = 100;
const MAX_WAIT = '30d';

const listOf = (item: z.ZodType<string>, most: number) =>
  z
    .array(z.unknown())
    .refine(({ length }) => length <= most, overLimit(`must hold at most ${most} entries`))
    .pipe(z.array(item));

export const wait = duration.refine(
  (text) => !isDuration(text) || nominalMs(text) <= nominalMs(MAX_WAIT),
  `must be at most ${MAX_WAIT}`,
);

const readsOnlyEvent = (whole: Condition) =>
  [...referencesIn(whole)].every(({ reference }) =>
    reference.fact === 'decision'
      ? !/\{\{(?! *event\b)/.test(JSON.stringify(reference.params))
      : reference.fact === 'event',
  );

const when = jsonObject.superRefine((given, context) => {
  const { data, error } = condition.safeParse(given);
  for (const issue of error?.issues ?? []) context.addIssue({ ...issue });
  if (data && !readsOnlyEvent(data)) context.addIssue({ code: 'custom', message: 'can read only the fact "event"' });
});

const url = line(2000);
const events = listOf(eventGlob, MAX_PATTERNS).refine(({ length }) => length > 0, 'must name at least one event');

const options = {
  description: prose.nullish(),
  when: when.nullish(),
  fields: listOf(line(1000).pipe(checkedString(pathMistake)), MAX_PATTERNS).nullish(),
  retryDelays: listOf(wait, limits.retryDelays).nullish(),
};

const which = z.object({ id: recordId });

function assertReachable({ services }: Act, given: string): void {
  const refusal = services.outbound.refusal(given);
  if (refusal) throw invalidInput({ url: refusal });
}

export const createWebhook = defineAction({
  name: 'createWebhook',
  permission: 'webhooks.manage',
  input: z.object({ url, events, recipientId: recordId, purpose: line(), ...options }),
  configures: true,
  async run(act, given): Promise<{ webhook: Webhook; secret: string }> {
    assertReachable(act, given.url);
    await act.find(recipientEntity, given.recipientId);
    await findPurpose(act.orm, given.purpose);
    if ((await act.orm.$count(webhooks)) >= limits.webhooks)
      throw new AppError('limit_exceeded', `An organization has at most ${limits.webhooks} webhooks.`);

    const record = act.newRecord();
    const webhook: Webhook = {
      ...record,
      url: given.url,
      description: given.description ?? null,
      status: 'ENABLED',
      recipientId: given.recipientId,
      purpose: given.purpose,
      events: given.events,
      condition: given.when ?? null,
      fields: given.fields ?? null,
      retryDelays: given.retryDelays ?? DEFAULT_RETRY_DELAYS,
      previousSecretExpiresAt: null,
    };
    const secret = newSecret();
    act.insert(webhooks, { ...webhook, sealedSecret: seal(act.services, record, 'sealedSecret', secret) });
    act.record(webhookEntity, record.id, null, webhook);
    return { webhook, secret };
  },
});

/** The recipient and the purpose are what consents were weighed for, so they never change. */
export const updateWebhook = defineAction({
  name: 'updateWebhook',
  permission: 'webhooks.manage',
  input: which.extend({ url: url.nullish(), events: events.nullish(), ...options }),
  configures: true,
  async run(act, given) {
    const webhook = await act.find(webhookEntity, given.id);
    if (given.url != null) assertReachable(act, given.url);
    return {
      webhook: act.change(webhookEntity, webhook, {
        url: given.url ?? undefined,
        events: given.events ?? undefined,
        description: given.description,
        condition: given.when,
        fields: given.fields,
        retryDelays: given.retryDelays === null ? DEFAULT_RETRY_DELAYS : given.retryDelays,
      }),
    };
  },
});

const switchTo = (name: string, status: Webhook['status']) =>
  defineAction({
    name,
    permission: 'webhooks.manage',
    input: which,
    configures: true,
    run: async (act, { id }) => ({ webhook: act.change(webhookEntity, await act.find(webhookEntity, id), { status }) }),
  });

export const enableWebhook = switchTo('enableWebhook', 'ENABLED');
export const disableWebhook = switchTo('disableWebhook', 'DISABLED');

export const deleteWebhook = defineAction({
  name: 'deleteWebhook',
  permission: 'webhooks.manage',
  input: which,
  configures: true,
  async run(act, { id }) {
    // Deliveries before the webhook, which is the order in which recording a 410 locks them.
    await cancelDeliveries(act, equalsIfGiven(deliveries.targetId, id));
    const webhook = await act.find(webhookEntity, id);
    act.remove(webhookEntity, webhook);
    return { deletedId: webhook.id };
  },
});

export const rotateWebhookSecret = defineAction({
  name: 'rotateWebhookSecret',
  permission: 'webhooks.manage',
  input: which.extend({ overlap: wait.nullish() }),
  async run(act, { id, overlap }) {
    const before = await act.find(webhookEntity, id);
    const secret = newSecret();
    const previousSecretExpiresAt = await replaceSecret(act, webhooks, before, secret, overlap);
    return { webhook: act.change(webhookEntity, before, { previousSecretExpiresAt }), secret };
  },
});

export const pingWebhook = defineAction({
  name: 'pingWebhook',
  permission: 'webhooks.manage',
  input: which,
  async run(act, { id }) {
    const { id: targetId } = await act.find(webhookEntity, id);
    const delivery = queueDelivery(act, { route: 'WEBHOOK', targetId, sensitivity: 'GENERAL', patients: [] });
    act.record(deliveryEntity, delivery.id, null, { route: delivery.route, targetId });
    return { delivery };
  },
});
