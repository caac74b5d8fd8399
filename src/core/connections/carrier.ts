import { isOneOf } from '../../db/conditions.js';
import { connections } from '../../db/tables/connections.js';
import type { CommandOf, Exposure, HttpRequest } from '../../engine/protocol.js';
import { byId, required } from '../../lib/collections.js';
import { isObject } from '../../lib/json.js';
import { truncate } from '../../lib/text.js';
import type { SystemWork } from '../catalog.js';
import type { Carrier, Delivery, Parcel } from '../deliveries/carrier.js';
import { queueDelivery } from '../deliveries/deliveries.js';
import type { Notice } from '../disclosures/gate.js';
import { callThrough, type StoredConnection } from './credentials.js';
import { bodyOf } from './responses.js';

/** Servers refuse long headers. The consent's ID leads to the whole text. */
const MAX_INFORMATION_LENGTH = 500;

export function queueCall(work: SystemWork, execution: Exposure & { id: string }, command: CommandOf<'call'>): void {
  const { deliveryId: id, runId: stepRunId, request } = command;
  const { id: executionId, sensitivity, patients } = execution;
  const targetId = required(work.catalog.connections.get(command.connection), 'a connection');
  queueDelivery(work, { id, route: 'HTTP', targetId, executionId, stepRunId, request, sensitivity, patients });
}

export const httpCarrier: Carrier = {
  async pack({ orm }, deliveries) {
    const ids = deliveries.map(({ targetId }) => targetId);
    const targets = byId(await orm.select().from(connections).where(isOneOf(connections.id, ids)));
    return deliveries.map((delivery) => {
      const connection = targets.get(delivery.targetId);
      if (connection) return parcelOf(delivery, connection);
      return { code: 'unknown_connection', message: 'The connection has been deleted.', transient: false };
    });
  },
};

function noticeHeaders(notice: Notice | null): Record<string, string> {
  if (!notice) return {};
  const scopes = notice.consents.map((scope) => ({
    ...scope,
    information: scope.information && truncate(scope.information, MAX_INFORMATION_LENGTH),
  }));
  const escape = (unit: string) => `\\u${unit.charCodeAt(0).toString(16).padStart(4, '0')}`;
  return { 'caregate-notice': notice.text, 'caregate-consents': JSON.stringify(scopes).replace(/[^ -~]/g, escape) };
}

function parcelOf(delivery: Delivery, connection: StoredConnection): Parcel {
  const { method, path, body: given, idempotencyKey } = delivery.request as HttpRequest; // Only queueCall writes it.
  const body = given === undefined ? undefined : JSON.stringify(given);
  const { recipientId, purpose } = connection;
  const subject = { type: 'Execution', id: required(delivery.executionId, 'an execution') };
  return {
    passage: { recipientId, purpose, subject, fields: isObject(given) ? Object.keys(given) : [] },
    compose(notice) {
      const lines = Object.entries(noticeHeaders(notice)).map(([name, value]) => `${name}: ${value}`);
      return [`${method} ${path}`, ...lines, '', body ?? ''].join('\n');
    },
    async send(services, _text, notice, trace) {
      const headers = {
        'idempotency-key': idempotencyKey,
        ...(body !== undefined && { 'content-type': 'application/json' }),
        ...noticeHeaders(notice),
        ...trace,
      };
      const answer = await callThrough(services, connection, { method, path, headers, body });
      const { statusCode } = answer;
      if (!answer.ok) return { ...answer, error: { ...answer.error, retryAfterMs: answer.retryAfterMs } };
      return { ok: true, statusCode, output: { status: answer.statusCode, body: bodyOf(answer) } };
    },
    retryDelaysMs: [],
  };
}
