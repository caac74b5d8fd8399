import { z } from 'zod';

import { line, slug } from '../../../core/input.js';
import { externalChannels } from '../../../db/enums.js';
import { childOf } from '../../../engine/definition/read-yaml.js';
import type { Mistake } from '../../../engine/mistakes.js';
import { pathRefusal } from '../../../engine/steps/http.js';
import { defineRecords, upperCase } from '../records.js';
import { routed, routeFields, routeInput, routeMistakes } from '../routes.js';
import { type Run, send, unknownName } from '../run.js';
import { storedConnections } from './connections.js';

async function carrierMistakes(key: string, recipient: string, run: Run): Promise<Mistake[]> {
  const declared = run.declared('connection').find(({ name }) => name === key);
  const owner = declared
    ? childOf(declared.value, 'recipient')
    : (await storedConnections(run)).find((each) => each.key === key)?.recipient;
  if (owner === undefined || owner === recipient) return unknownName(run, 'connection', key, 'connection');
  return [{ path: ['recipient'], message: `This must be the recipient of the connection ${key}.` }];
}

export const notificationChannels = defineRecords({
  label: 'notification channel',
  folder: 'notification-channels',
  section: 'notificationChannels',
  permission: 'connections.manage',
  entry: z.strictObject({
    channel: z.preprocess(upperCase, z.enum(externalChannels)),
    ...routeFields,
    connection: slug.nullable().default(null),
    path: line(2000).nullable().default(null),
  }),
  identity: 'channel',
  async stored(run) {
    type Stored = { connection: { key: string } | null };
    const all = await routed<Stored>(run, 'notificationChannels', 'channel path connection { key }');
    return all.map((each) => ({ ...each, connection: each.connection?.key ?? null }));
  },
  async check({ channel, connection: key, path, ...route }, _, run) {
    const mistakes = await routeMistakes(route, run);
    const note = (field: string, message: string) => mistakes.push({ path: [field], message });
    const refusal = pathRefusal(path ?? '');
    if (channel === 'EMAIL') {
      if ((key ?? path) !== null) note(key ? 'connection' : 'path', "E-mail goes through the server's SMTP relay.");
    } else if (key === null) note('connection', `"connection" is required for ${channel}.`);
    else mistakes.push(...(await carrierMistakes(key, route.recipient, run)));
    if (refusal) note('path', `It ${refusal}.`);
    return mistakes;
  },
  save: async ({ channel, connection: key, path, ...route }, _, run) =>
    send(run.api, 'configureNotificationChannel', {
      channel,
      connection: key,
      path,
      ...(await routeInput(route, run)),
    }),
});
