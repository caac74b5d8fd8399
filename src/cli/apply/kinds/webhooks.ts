import { z } from 'zod';

import { line } from '../../../core/input.js';
import { wait } from '../../../core/webhooks/actions.js';
import { condition, referencesIn } from '../../../engine/conditions/schema.js';
import { eventGlobs } from '../../../engine/globs.js';
import type { Mistake } from '../../../engine/mistakes.js';
import { limits } from '../../../lib/limits.js';
import { defineRecords } from '../records.js';
import { howToGetSecret, jsonPath, routed, routeFields, routeInput, routeMistakes, url } from '../routes.js';
import { send } from '../run.js';
import { reveal, revealedMistakes, textOrSecret } from '../secrets.js';

function conditionMistakes(when: unknown): Mistake[] {
  const { data, error } = condition.safeParse(when);
  if (error) return error.issues.map(({ path, message }) => ({ path: ['when', ...path.map(String)], message }));
  return [...referencesIn(data, ['when'])]
    .filter(({ reference }) => reference.fact !== 'event' && reference.fact !== 'decision')
    .map(({ path }) => ({ path, message: 'A webhook can read only the fact "event".' }));
}

/** A webhook has no key. Its description stands in, so that its URL can change, and need not be shown. */
export const webhooks = defineRecords({
  label: 'webhook',
  folder: 'webhooks',
  section: 'webhooks',
  permission: 'webhooks.manage',
  entry: z.strictObject({
    description: line().describe('It tells this webhook from the others.'),
    url: textOrSecret,
    events: eventGlobs,
    ...routeFields,
    when: z.json().default(null),
    fields: z.array(jsonPath).max(100).nullable().default(null),
    retryDelays: z.array(wait).max(limits.retryDelays).optional(),
  }),
  identity: 'description',
  fixed: ['recipient', 'purpose'],
  stored: (run) =>
    routed<{ id: string; url: string }>(run, 'webhooks', 'id description url events when fields retryDelays'),
  differs: (hook, stored, run) => ({ url: reveal(hook.url, run).trim() !== stored.url }),
  check: async (hook, _, run) => [
    ...revealedMistakes(hook.url, url, run, 'url'),
    ...(await routeMistakes(hook, run)),
    ...(hook.when === null ? [] : conditionMistakes(hook.when)),
  ],
  async save({ recipient, purpose, ...hook }, stored, run) {
    const input = { ...hook, url: reveal(hook.url, run) };
    if (stored) return send(run.api, 'updateWebhook', { ...input, id: stored.id });
    const route = await routeInput({ recipient, purpose }, run);
    const { webhook } = await send<{ webhook: { id: string } }>(
      run.api,
      'createWebhook',
      { ...input, ...route },
      'webhook { id }',
    );
    return howToGetSecret('rotateWebhookSecret', webhook.id);
  },
});
