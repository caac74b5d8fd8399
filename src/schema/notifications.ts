import { executionEntity } from '../core/executions/executions.js';
import { notificationChannel, notificationEntity, readTimes, roleOf } from '../core/notifications/notifications.js';
import { builder } from './builder.js';
import { Sensitivity } from './enums.js';
import { defineNode, optionalLink } from './nodes.js';
import { defineUpdate } from './updates.js';

defineNode(notificationEntity, 'An in-app message. Only those whom it is addressed to can see it.', (t) => ({
  title: t.exposeString('title', { description: 'One line.' }),
  body: t.exposeString('body', { nullable: true, description: 'The message.' }),
  role: t.string({
    nullable: true,
    description: 'The role that it went to; null if it went to the caller alone.',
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
  execution: optionalLink(t, executionEntity, ({ executionId }) => executionId, 'The execution that sent it.'),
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
