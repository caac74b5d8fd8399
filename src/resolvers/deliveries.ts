import { deliveryChannel, deliveryEntity, deliveryListing } from '../core/deliveries/deliveries.js';
import { replayDelivery } from '../core/deliveries/replay.js';
import { DeliveryFilter, DeliveryUpdate } from '../schema/deliveries.js';
import { idOf, listQuery, mutation, recordQuery, returns, subscription } from './fields.js';

recordQuery('delivery', deliveryEntity);
listQuery('deliveries', deliveryListing, 'What has been or is to be sent out, newest first.', DeliveryFilter);
subscription(deliveryChannel, DeliveryUpdate, DeliveryFilter);

mutation(
  replayDelivery,
  'Sends a delivery that has ended again, under the same ID and with all its retries. The gate decides anew.',
  idOf('the delivery'),
  returns('delivery', deliveryEntity),
);
