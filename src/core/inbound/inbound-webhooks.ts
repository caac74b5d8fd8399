import { z } from 'zod';

import { type SignatureScheme, signatureSchemes } from '../../db/enums.js';
import { inboundWebhooks } from '../../db/tables/connections.js';
import { pathMistake } from '../../engine/conditions/paths.js';
import { isBuiltInEvent } from '../../engine/globs.js';
import { checkedString } from '../../engine/mistakes.js';
import { AppError, invalidInput } from '../../lib/errors.js';
import { limits } from '../../lib/limits.js';
import { didYouMean } from '../../lib/text.js';
import { authorizeOver } from '../access/caller.js';
import { type Act, defineAction } from '../action.js';
import { catalogOf } from '../catalog.js';
import { defineEntity, type Listing, type RowOf } from '../entity.js';
import { principalEntity } from '../identity/principals.js';
import { line, parseInput, recordId } from '../input.js';
import { seal } from '../sealing.js';
import { wait } from '../webhooks/actions.js';
import { replaceSecret } from '../webhooks/secrets.js';
import { newSecret } from '../webhooks/signatures.js';

export const inboundWebhookEntity = defineEntity({
  name: 'InboundWebhook',
  table: inboundWebhooks,
  permission: 'webhooks.read',
  audited: ['name', 'enabled', 'principalId', 'scheme', 'eventType', 'previousSecretExpiresAt'],
  hidden: ['sealedSecret', 'sealedPreviousSecret'],
});

export type InboundWebhook = RowOf<typeof inboundWebhookEntity>;

export const inboundWebhookListing: Listing<InboundWebhook, object> = { entity: inboundWebhookEntity };

export const pathOfHook = ({ organizationId, id }: InboundWebhook) => `/hooks/${organizationId}/${id}`;

const jsonPath = line(1000).pipe(checkedString(pathMistake)).nullish();
const paths = { payloadPath: jsonPath, patientPath: jsonPath, correlationIdPath: jsonPath, keyPath: jsonPath };
const anySecret = z.string().regex(/^[!-~]{16,500}$/, 'must be 16 to 500 characters, with no spaces');
const secret = anySecret.nullish();

export const secretOfScheme = {
  STANDARD_WEBHOOKS: z
    .string()
    .regex(/^whsec_[A-Za-z0-9+/]{22,492}={0,2}$/, 'must be whsec_ and then at least 16 bytes in base64'),
  X_WEBHOOK_SIGNATURE: anySecret,
};

const which = z.object({ id: recordId });

function secretFor(scheme: SignatureScheme, given: string | null | undefined): string {
  return given == null
    ? newSecret()
    : parseInput(z.object({ secret: secretOfScheme[scheme] }), { secret: given }).secret;
}

/** Whoever sets a hook up, or holds its secret, can publish through it. */
async function assertSound(act: Act, { eventType, scheme, keyPath }: InboundWebhook): Promise<void> {
  authorizeOver(act.caller, ['events.publish']);
  const { eventTypes } = await catalogOf(act);
  if (isBuiltInEvent(eventType)) throw invalidInput({ eventType: 'is one that only Caregate publishes' });
  if (!eventTypes.has(eventType)) {
    const message = `"${eventType}" is not a registered event type.${didYouMean(eventType, eventTypes.keys())}`;
    throw invalidInput({ eventType: message }, 'unknown_event_type');
  }
  if (scheme === 'X_WEBHOOK_SIGNATURE' && keyPath === null)
    throw invalidInput({ keyPath: 'is required, as this scheme signs no message ID to tell repeats by' });
}

export const createInboundWebhook = defineAction({
  name: 'createInboundWebhook',
  permission: 'webhooks.manage',
  input: z.object({ name: line(), eventType: line(255), scheme: z.enum(signatureSchemes).nullish(), secret, ...paths }),
  configures: true,
  async run(act, given): Promise<{ inboundWebhook: InboundWebhook; secret: string }> {
    const { name, eventType, payloadPath = null, patientPath = null, correlationIdPath = null, keyPath = null } = given;
    const inboundWebhook: InboundWebhook = {
      ...act.newRecord(),
      ...{ name, eventType, payloadPath, patientPath, correlationIdPath, keyPath },
      scheme: given.scheme ?? 'STANDARD_WEBHOOKS',
      enabled: true,
      principalId: act.create(principalEntity, { kind: 'SERVICE', name, subject: null, email: null }).id,
      previousSecretExpiresAt: null,
    };
    await assertSound(act, inboundWebhook);
    if ((await act.orm.$count(inboundWebhooks)) >= limits.webhooks)
      throw new AppError('limit_exceeded', `An organization has at most ${limits.webhooks} inbound webhooks.`);
    const secret = secretFor(inboundWebhook.scheme, given.secret);
    const sealedSecret = seal(act.services, inboundWebhook, 'sealedSecret', secret);
    act.insert(inboundWebhooks, { ...inboundWebhook, sealedSecret });
    act.record(inboundWebhookEntity, inboundWebhook.id, null, inboundWebhook);
    return { inboundWebhook, secret };
  },
});

export const updateInboundWebhook = defineAction({
  name: 'updateInboundWebhook',
  permission: 'webhooks.manage',
  input: which.extend({ enabled: z.boolean().nullish(), eventType: line(255).nullish(), ...paths }),
  async run(act, { id, enabled, eventType, ...changes }) {
    const inboundWebhook = act.change(inboundWebhookEntity, await act.find(inboundWebhookEntity, id), {
      ...changes,
      enabled: enabled ?? undefined,
      eventType: eventType ?? undefined,
    });
    await assertSound(act, inboundWebhook);
    return { inboundWebhook };
  },
});

export const rotateInboundWebhookSecret = defineAction({
  name: 'rotateInboundWebhookSecret',
  permission: 'webhooks.manage',
  input: which.extend({
    secret,
    overlap: wait.nullish(),
  }),
  async run(act, { id, overlap, ...given }) {
    authorizeOver(act.caller, ['events.publish']);
    const before = await act.find(inboundWebhookEntity, id);
    const secret = secretFor(before.scheme, given.secret);
    const previousSecretExpiresAt = await replaceSecret(act, inboundWebhooks, before, secret, overlap);
    return { inboundWebhook: act.change(inboundWebhookEntity, before, { previousSecretExpiresAt }), secret };
  },
});

export const deleteInboundWebhook = defineAction({
  name: 'deleteInboundWebhook',
  permission: 'webhooks.manage',
  input: which,
  async run(act, { id }) {
    const hook = await act.find(inboundWebhookEntity, id);
    act.remove(inboundWebhookEntity, hook);
    return { deletedId: hook.id };
  },
});
