import { eq } from 'drizzle-orm';
import { z } from 'zod';

import { externalChannels } from '../../db/enums.js';
import { connections, notificationChannels } from '../../db/tables/index.js';
import { pathRefusal } from '../../engine/steps/http.js';
import { invalidInput } from '../../lib/errors.js';
import { defineAction } from '../action.js';
import { connectionEntity } from '../connections/connections.js';
import { findPurpose } from '../consents/purposes.js';
import { defineEntity, type Listing, type RowOf } from '../entity.js';
import { line, recordId, slug } from '../input.js';
import { recipientEntity } from '../organizations/recipients.js';

export const channelEntity = defineEntity({
  name: 'NotificationChannel',
  table: notificationChannels,
  permission: 'connections.read',
  audited: ['channel', 'recipientId', 'purpose', 'connectionId'],
});

export const channelListing: Listing<RowOf<typeof channelEntity>, object> = { entity: channelEntity };

const channel = z.enum(externalChannels);

export const configureNotificationChannel = defineAction({
  name: 'configureNotificationChannel',
  permission: 'connections.manage',
  input: z.object({
    channel,
    recipientId: recordId,
    purpose: line(),
    connection: slug.nullish(),
    path: line(2000).nullish(),
  }),
  configures: true,
  async run(act, { channel, recipientId, purpose, connection: key, path = null }) {
    if (channel === 'EMAIL' && (key ?? path) != null)
      throw invalidInput({
        [key ? 'connection' : 'path']: "must be left out: e-mail goes through the server's SMTP relay",
      });
    if (channel !== 'EMAIL' && key == null) throw invalidInput({ connection: `is required for ${channel}` });
    const refusal = pathRefusal(path ?? '');
    if (refusal) throw invalidInput({ path: refusal });
    await act.find(recipientEntity, recipientId);
    await findPurpose(act.orm, purpose);
    const connection = key == null ? null : await act.find(connectionEntity, eq(connections.key, key));
    // A connection's recipient never changes, and it cannot be deleted while a channel uses it.
    if (connection && connection.recipientId !== recipientId)
      throw invalidInput({ recipientId: `must be the recipient of the connection ${key}, which gets the messages` });
    const connectionId = connection?.id ?? null;
    const fields = { channel, recipientId, purpose, connectionId, path };
    const before = await act.findIfAny(channelEntity, eq(notificationChannels.channel, channel));
    return { channel: before ? act.change(channelEntity, before, fields) : act.create(channelEntity, fields) };
  },
});

export const deleteNotificationChannel = defineAction({
  name: 'deleteNotificationChannel',
  permission: 'connections.manage',
  input: z.object({ channel }),
  configures: true,
  async run(act, given) {
    const found = await act.find(channelEntity, eq(notificationChannels.channel, given.channel));
    act.remove(channelEntity, found);
    return { deletedId: found.id };
  },
});
