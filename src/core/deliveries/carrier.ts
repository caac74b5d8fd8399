import type { Sensitivity } from '../../db/enums.js';
import type { deliveries } from '../../db/tables/deliveries.js';
import type { Failure } from '../../engine/protocol.js';
import type { Json } from '../../lib/json.js';
import type { SystemWork } from '../catalog.js';
import type { Notice, Passage } from '../disclosures/gate.js';
import type { Services } from '../services.js';

export type Delivery = typeof deliveries.$inferSelect;

export type Outcome = { statusCode?: number } & (
  | { ok: true; output: Json }
  /** The message is stored and shown, so it holds nothing of the request or the response. */
  | { ok: false; error: Failure; retryAfterMs?: number }
);

/** One attempt, ready to go. */
export interface Parcel {
  /** Absent only for what holds nothing about any patient and has no outside recipient, such as a content-free e-mail. */
  passage?: Pick<Passage, 'recipientId' | 'purpose' | 'subject' | 'fields'>;
  /** A sensitivity that holds beside the delivery's. */
  floor?: Sensitivity;
  compose(notice: Notice | null): string;
  /**
   * Runs after the gate's transaction has committed, with the text that the gate let through. Never throws.
   * `trace` has the headers that continue the trace.
   */
  send(services: Services, body: string, notice: Notice | null, trace: Record<string, string>): Promise<Outcome>;
  /** The longest that `send` takes; 75 s if absent. Soon after that, the attempt is given up for lost. */
  timeoutMs?: number;
  /** The waits before the second attempt, the third and so on. */
  retryDelaysMs: number[];
  /** Its failure makes no dead letter. */
  expendable?: boolean;
  /** Runs in the transaction that records the outcome, such as to disable a webhook that is gone. */
  settle?(work: SystemWork, outcome: Outcome): void | Promise<void>;
}

/** One route's part in sending. The gate, the attempts, the log and the dead letters are the same for all. */
export interface Carrier {
  /** Gives one answer for each delivery, in order: a parcel, or why it can never be sent. */
  pack(work: SystemWork, deliveries: Delivery[]): Promise<(Parcel | Failure)[]>;
}
