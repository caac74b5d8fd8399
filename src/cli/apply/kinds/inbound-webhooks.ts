import { z } from 'zod';

import { secretOfScheme } from '../../../core/inbound/inbound-webhooks.js';
import { line } from '../../../core/input.js';
import { signatureSchemes } from '../../../db/enums.js';
import { defineRecords, upperCase } from '../records.js';
import { howToGetSecret, jsonPath } from '../routes.js';
import { send, unknownName } from '../run.js';
import { reveal, revealedMistakes, secret } from '../secrets.js';

const optionalPath = jsonPath.nullable().default(null);

export const inboundWebhooks = defineRecords({
  label: 'inbound webhook',
  folder: 'inbound-webhooks',
  section: 'inboundWebhooks',
  permission: 'webhooks.manage',
  entry: z.strictObject({
    name: line(),
    eventType: line(255),
    scheme: z.preprocess(upperCase, z.enum(signatureSchemes)).default('STANDARD_WEBHOOKS'),
    secret: secret.optional(),
    payloadPath: optionalPath,
    patientPath: optionalPath,
    correlationIdPath: optionalPath,
    keyPath: optionalPath,
  }),
  identity: 'name',
  fixed: ['scheme'],
  stored: (run) =>
    run.list<{ id: string }>(
      'inboundWebhooks',
      'id name eventType scheme payloadPath patientPath correlationIdPath keyPath',
    ),
  differs: (hook, _, { updateSecrets }) => ({ secret: updateSecrets && hook.secret !== undefined }),
  check: async (hook, stored, run) => [
    ...(!stored && !run.viewer.permissions.includes('events.publish')
      ? [{ message: 'Whoever sets this up can publish through it, so it needs the permission events.publish.' }]
      : []),
    ...(await unknownName(run, 'event type', hook.eventType, 'eventType')),
    ...(hook.secret && (!stored || run.updateSecrets)
      ? revealedMistakes(hook.secret, secretOfScheme[hook.scheme], run, 'secret')
      : []),
    ...(hook.scheme === 'X_WEBHOOK_SIGNATURE' && hook.keyPath === null
      ? [{ path: ['keyPath'], message: '"keyPath" is required, as this scheme signs no message ID.' }]
      : []),
  ],
  async save({ name, scheme, secret: variable, ...hook }, stored, run) {
    const given = variable && reveal(variable, run);
    if (stored) {
      await send(run.api, 'updateInboundWebhook', { ...hook, id: stored.id });
      if (given && run.updateSecrets)
        await send(run.api, 'rotateInboundWebhookSecret', { id: stored.id, secret: given });
      return undefined;
    }
    const { made } = await send<{ made: { id: string; path: string } }>(
      run.api,
      'createInboundWebhook',
      { ...hook, name, scheme, secret: given },
      'made: inboundWebhook { id path }',
    );
    return `It listens at ${made.path}${given ? '' : `\n${howToGetSecret('rotateInboundWebhookSecret', made.id)}`}`;
  },
});
