import {
  channelEntity,
  channelListing,
  configureNotificationChannel,
  deleteNotificationChannel,
} from '../core/notifications/channels.js';
import {
  markNotificationRead,
  notificationChannel,
  notificationEntity,
  notificationListing,
} from '../core/notifications/notifications.js';
import {
  preferencesEntity,
  preferencesListing,
  setNotificationPreferences,
} from '../core/notifications/preferences.js';
import { builder, type InputFields } from '../schema/builder.js';
import { typeOf } from '../schema/nodes.js';
import { ExternalChannel, NotificationFilter, NotificationUpdate } from '../schema/notifications.js';
import { idOf, listQuery, mutation, returns, returnsDeletedId, subscription } from './fields.js';

listQuery(
  'notifications',
  notificationListing,
  'Those addressed to the caller, their role or a patient whom they act for, newest first.',
  NotificationFilter,
);
subscription(notificationChannel, NotificationUpdate);
mutation(
  markNotificationRead,
  'Marks it read, for the caller alone.',
  idOf('the notification'),
  returns('notification', notificationEntity),
);

listQuery('notificationChannels', channelListing, 'The channels that are set up.');

const channel = (t: InputFields) => ({
  channel: t.field({ type: ExternalChannel, required: true, description: 'Which one.' }),
});

mutation(
  configureNotificationChannel,
  'Sets a channel up, or replaces its settings.',
  (t) => ({
    ...channel(t),
    recipientId: t.id({ required: true, description: 'Whom the gate is to take its messages to go to.' }),
    purpose: t.string({ required: true, description: 'The key of the purpose of all but marketing messages.' }),
    connection: t.string({ description: 'For SMS and push: the key of the connection to post them to.' }),
    path: t.string({ description: "What follows the connection's base URL." }),
  }),
  returns('channel', channelEntity),
);
mutation(deleteNotificationChannel, 'Its messages become dead letters from then on.', channel, returnsDeletedId);

const principalId = "A member's principal; by default the caller's. Another's needs `members.manage`.";
const patient = "In place of a member: a patient's ID in the publisher's system.";

builder.queryField('notificationPreferences', (t) =>
  t.field({
    type: typeOf(preferencesEntity),
    nullable: true,
    description: "A member's or a patient's preferences; null if none have been set.",
    authScopes: { permission: preferencesEntity.permission },
    args: { principalId: t.arg.id({ description: principalId }), patient: t.arg.string({ description: patient }) },
    resolve: (_, whose, { reader }) => reader.first(preferencesListing, whose),
  }),
);
mutation(
  setNotificationPreferences,
  'Changes the fields that are given; null puts one back to its default.',
  (t) => ({
    principalId: t.id({ description: principalId }),
    patient: t.string({ description: patient }),
    channels: t.field({ type: [ExternalChannel], description: 'Those that they accept; all by default.' }),
    email: t.string({ description: "For e-mail; by default a member's own address." }),
    phone: t.string({ description: 'For SMS, such as +15555550100.' }),
    pushAddress: t.string({ description: 'For push: whatever your push service knows them by.' }),
  }),
  returns('preferences', preferencesEntity),
);
