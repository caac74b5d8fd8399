import type { Route } from '../../db/enums.js';
import { httpCarrier } from '../connections/carrier.js';
import { notificationCarrier } from '../notifications/carrier.js';
import { webhookCarrier } from '../webhooks/carrier.js';
import type { Carrier } from './carrier.js';

/** Every route that deliveries take. */
export const carriers: Partial<Record<Route, Carrier>> = {
  WEBHOOK: webhookCarrier,
  HTTP: httpCarrier,
  EMAIL: notificationCarrier('EMAIL'),
  SMS: notificationCarrier('SMS'),
  PUSH: notificationCarrier('PUSH'),
};
