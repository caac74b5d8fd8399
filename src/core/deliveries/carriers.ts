import type { Route } from '../../db/enums.js';
import { webhookCarrier } from '../webhooks/carrier.js';
import type { Carrier } from './carrier.js';

/** Every route that deliveries take. */
export const carriers: Partial<Record<Route, Carrier>> = {
  WEBHOOK: webhookCarrier,
};
