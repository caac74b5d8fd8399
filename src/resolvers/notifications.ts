import {
  markNotificationRead,
  notificationChannel,
  notificationEntity,
  notificationListing,
} from '../core/notifications/notifications.js';
import { NotificationFilter, NotificationUpdate } from '../schema/notifications.js';
import { idOf, listQuery, mutation, returns, subscription } from './fields.js';

listQuery(
  'notifications',
  notificationListing,
  'Those addressed to the caller or their role, newest first.',
  NotificationFilter,
);
subscription(notificationChannel, NotificationUpdate);
mutation(
  markNotificationRead,
  'Marks it read, for the caller alone.',
  idOf('the notification'),
  returns('notification', notificationEntity),
);
