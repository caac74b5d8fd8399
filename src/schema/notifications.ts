import { approvalEntity } from '../core/approvals/approvals.js';
import { connectionEntity } from '../core/connections/connections.js';
import { executionEntity } from '../core/executions/executions.js';
import { principalEntity } from '../core/identity/principals.js';
import { channelEntity } from '../core/notifications/channels.js';
import { notificationChannel, notificationEntity, readTimes, roleOf } from '../core/notifications/notifications.js';
import { addressesOf, preferencesEntity } from '../core/notifications/preferences.js';
import { recipientEntity } from '../core/organizations/recipients.js';
import { patientEntity } from '../core/patients/patients.js';
import { taskEntity } from '../core/tasks/tasks.js';
import type * as enums from '../db/enums.js';
import { builder, defineEnum } from './builder.js';
import { Sensitivity } from './enums.js';
import { defineNode, link, optionalLink } from './nodes.js';
import { defineUpdate } from './updates.js';

defineNode(notificationEntity, 'An in-app message. Only those whom it is addressed to can see it.', (t) => ({
  title: t.exposeString('title', { description: 'One line.' }),
  body: t.exposeString('body', { nullable: true, description: 'The message.' }),
  role: t.string({
    nullable: true,
    description: 'The role that it went to; null if it went to the caller alone, or to a patient.',
    resolve: roleOf,
  }),
  patient: t.exposeString('patient', { nullable: true, description: "The patient's ID in the publisher's system." }),
  sensitivity: t.expose('sensitivity', { type: Sensitivity, description: 'Inherited from its execution.' }),
  readAt: t.field({
    type: 'DateTime',
    nullable: true,
    description: 'When the caller marked it read.',
    resolve: ({ id }, _, { reader }) => reader.lookUp(readTimes, id),
  }),
  execution: optionalLink(t, executionEntity, 'executionId', 'The execution that sent it.'),
  task: optionalLink(t, taskEntity, 'taskId', 'The task that it is about.'),
  approval: optionalLink(t, approvalEntity, 'approvalId', 'The approval that it is about.'),
}));

export const NotificationUpdate = defineUpdate(
  notificationChannel,
  'A notification came, or the caller marked it read.',
);

export const NotificationFilter = builder.inputType('NotificationFilter', {
  description: 'Narrows notifications.',
  fields: (t) => ({
    unread: t.boolean({ description: 'Only those that the caller has not read, or only those they have.' }),
  }),
});

export const ExternalChannel = defineEnum<enums.ExternalChannel>(
  'ExternalChannel',
  'A way to notify, besides in-app.',
  {
    EMAIL: "E-mail, through the server's SMTP relay.",
    SMS: 'A text message, through a connection.',
    PUSH: 'A push notification, through a connection.',
  },
);

defineNode(channelEntity, 'How the organization sends notifications by one channel.', (t) => ({
  channel: t.expose('channel', { type: ExternalChannel, description: 'Which one.' }),
  recipient: link(t, recipientEntity, 'recipientId', 'Whom the gate takes its messages to go to.'),
  purpose: t.exposeString('purpose', { description: 'The key of the purpose of all but marketing messages.' }),
  connection: optionalLink(t, connectionEntity, 'connectionId', 'What SMS or push goes through.'),
  path: t.exposeString('path', { nullable: true, description: "What follows the connection's base URL." }),
}));

defineNode(preferencesEntity, 'How one member or patient is reached. In-app notifications always arrive.', (t) => {
  const address = (channel: enums.ExternalChannel, description: string) =>
    t.string({ nullable: true, description, resolve: (row, _, { services }) => addressesOf(services, row)[channel] });
  return {
    principal: optionalLink(t, principalEntity, 'principalId', 'The member whose they are.'),
    patient: optionalLink(t, patientEntity, 'patientId', 'The patient whose they are.'),
    channels: t.field({
      type: [ExternalChannel],
      description: 'Those that they accept.',
      resolve: (row) => row.channels,
    }),
    email: address('EMAIL', "For e-mail. Without it, a member's own address is used."),
    phone: address('SMS', 'For SMS.'),
    pushAddress: address('PUSH', 'For push.'),
  };
});
