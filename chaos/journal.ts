/** What the outside world did and saw, written down as it happened. Times are this machine's, in epoch milliseconds. */
export interface Journal {
  published: Published[];
  completions: Completion[];
  consents: Consent[];
  receipts: Receipt[];
  subscribers: Subscriber[];
  /** What no fault excuses: a process that ended by itself, an `internal_error`, a subscription that gave up. */
  incidents: string[];
}

export type EventType = 'visit.ended' | 'dose.given' | 'lab.ordered' | 'lab.resulted';
export type Hook = 'gated' | 'ungated';
export type Topic = 'event' | 'execution' | 'task';

/** An event that was acknowledged. */
export interface Published {
  id: string;
  organizationId: string;
  type: EventType;
  /** Its correlation ID, which an order shares with its result. */
  key: string;
  patient: string;
  firstSentAt: number;
  tries: number;
}

/** A `completeTask` that was acknowledged. */
export interface Completion {
  organizationId: string;
  taskId: string;
  person: string;
  contested: boolean;
}

export interface Consent {
  id: string;
  organizationId: string;
  patient: string;
  /** Otherwise it names a recipient that has no webhook. */
  coversHook: boolean;
  askedAt: number;
  grantedAt: number;
  /** When the withdrawal was acknowledged. */
  withdrawnAt?: number;
}

/** A request that reached a receiver, whatever the answer was. */
export interface Receipt {
  hook: Hook;
  deliveryId: string;
  eventId: string;
  consentIds: string[];
  fields: string[];
  bodyHash: string;
  at: number;
  accepted: boolean;
}

export interface Subscriber {
  organizationId: string;
  topic: Topic;
  /** The record's ID, followed by its status if it has one. */
  updates: string[];
  /** How often updates went on after a break. */
  resumptions: number;
}

export const emptyJournal = (): Journal => ({
  published: [],
  completions: [],
  consents: [],
  receipts: [],
  subscribers: [],
  incidents: [],
});
