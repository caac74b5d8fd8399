import type { Consent, Hook, Published } from '../journal.js';
import { changeOne, count, type Evidence, indexBy, type Statement } from './evidence.js';

const hookOf: Record<string, Hook | undefined> = {
  'dose.given': 'gated',
  'visit.ended': 'ungated',
  'visit.filed': 'ungated',
};
const MARKED_FIELDS = ['key', 'refuse'];

const covers = (consent: Consent, { organizationId, patient }: Published) =>
  consent.coversHook && consent.organizationId === organizationId && consent.patient === patient;

const withStatus = ({ deliveries }: Evidence, wanted: string) => deliveries.filter(({ status }) => status === wanted);

export const deliveriesArrived: Statement = {
  claim: 'Every allowed delivery arrived or is a dead letter',
  *violations({ events, published, deliveries, receipts, consents }) {
    const deliveriesOf = indexBy(deliveries, ({ eventId }) => eventId);
    const receiptsOf = indexBy(receipts, ({ eventId }) => eventId);
    const publication = indexBy(published, ({ id }) => id);
    const lasting = consents.filter(({ withdrawnAt }) => withdrawnAt === undefined);
    const surelyAllowed = (event: Published) =>
      lasting.some((consent) => covers(consent, event) && consent.grantedAt < event.firstSentAt);

    for (const { id, type, key } of events) {
      const hook = hookOf[type];
      if (!hook) continue;
      const [delivery, ...others] = deliveriesOf(id);
      if (!delivery || others.length > 0) yield `${type} of ${key} has ${deliveriesOf(id).length} deliveries`;
      else if (delivery.status === 'BLOCKED') {
        if (hook === 'ungated' || publication(id).some(surelyAllowed)) yield `${type} of ${key} was blocked wrongly`;
      } else if (!delivery.isDeadLetter) {
        const arrived = receiptsOf(id).some(
          (each) => each.accepted && each.hook === hook && each.deliveryId === delivery.id,
        );
        if (!arrived || delivery.status !== 'DELIVERED')
          yield `${type} of ${key} is ${delivery.status}, and has ${arrived ? '' : 'not '}arrived`;
      }
    }
  },
  witnesses: (evidence) => ({
    delivered: withStatus(evidence, 'DELIVERED').length,
    'requests refused or left hanging': count(evidence.receipts, ({ accepted }) => !accepted),
    'dead letters': count(evidence.deliveries, ({ isDeadLetter }) => isDeadLetter),
  }),
  plants: {
    'a delivery that never arrived': (evidence) => {
      const lost = withStatus(evidence, 'DELIVERED').find(({ isDeadLetter }) => !isDeadLetter);
      return { receipts: evidence.receipts.filter(({ deliveryId }) => deliveryId !== lost?.id) };
    },
    'a failure with no dead letter': ({ deliveries }) => ({
      deliveries: changeOne(
        deliveries,
        ({ status }) => status === 'FAILED',
        () => ({ isDeadLetter: false }),
      ),
    }),
  },
};

/**
 * A request that has passed the gate may arrive after a withdrawal. So each one must have a recorded decision of its own
 * from before the withdrawal was acknowledged, and be about an event that was sent before that.
 */
export const nothingDisclosed: Statement = {
  claim: 'Nothing was disclosed without consent',
  *violations({ receipts, published, consents, clearances }) {
    const publication = indexBy(published, ({ id }) => id);
    const consentWith = indexBy(consents, ({ id }) => id);
    const sameRequest = ({ deliveryId, bodyHash }: { deliveryId: string; bodyHash: string }) => deliveryId + bodyHash;
    const [requests, decisions] = [indexBy(receipts, sameRequest), indexBy(clearances, sameRequest)];

    for (const receipt of receipts) {
      const { deliveryId, eventId, hook, fields, consentIds, at } = receipt;
      if (fields.some((field) => !MARKED_FIELDS.includes(field))) yield `${deliveryId} held the fields ${fields}`;
      const [event] = publication(eventId);
      if (hook === 'ungated' && event?.type !== 'dose.given') continue;
      const [consent] = consentIds.flatMap(consentWith);
      if (hook === 'ungated' || !event || !consent || !covers(consent, event) || consent.askedAt > at) {
        yield `${deliveryId} left with no consent that covers it`;
        continue;
      }
      const end = consent.withdrawnAt ?? Infinity;
      const inTime = count(decisions(sameRequest(receipt)), (each) => each.consentId === consent.id && each.at <= end);
      if (event.firstSentAt > end) yield `${deliveryId} left on a consent that had been withdrawn`;
      else if (inTime < requests(sameRequest(receipt)).length)
        yield `${deliveryId} was sent more often than the gate allowed it while the consent held`;
    }
  },
  witnesses: (evidence) => ({
    'requests on a consent': count(evidence.receipts, ({ hook }) => hook === 'gated'),
    'deliveries blocked': withStatus(evidence, 'BLOCKED').length,
    'consents withdrawn': count(evidence.consents, ({ withdrawnAt }) => withdrawnAt),
  }),
  plants: {
    'a blocked delivery that arrived': (evidence) => {
      const { id: deliveryId, eventId } = withStatus(evidence, 'BLOCKED')[0]!;
      const model = evidence.receipts.find(({ hook }) => hook === 'gated')!;
      return { receipts: [...evidence.receipts, { ...model, deliveryId, eventId }] };
    },
    'a retry that went round the gate': ({ receipts, clearances }) => {
      const model = receipts.find(({ hook }) => hook === 'gated')!;
      const allowed = clearances.filter(({ deliveryId }) => deliveryId === model.deliveryId);
      return { receipts: [...receipts, ...allowed.map(() => model)] };
    },
  },
};
