import type { Delivery, Outcome } from '../deliveries/carrier.js';
import type { Services } from '../services.js';

/** Makes one attempt as a span in the trace that queued the delivery. `send` is given the headers that pass it on. */
export async function traceAttempt(
  { tracer }: Services,
  delivery: Delivery,
  send: (trace: Record<string, string>) => Promise<Outcome>,
): Promise<Outcome> {
  const span = tracer?.start(`deliver ${delivery.route}`, {
    kind: 'client',
    parent: delivery.traceparent,
    attributes: {
      'caregate.organization.id': delivery.organizationId,
      'caregate.delivery.id': delivery.id,
      'caregate.delivery.target_id': delivery.targetId,
      'caregate.delivery.attempt': delivery.attempts,
    },
  });
  const outcome = await send(span ? { traceparent: span.traceparent } : {});
  span?.end({
    failed: !outcome.ok,
    attributes: {
      'http.response.status_code': outcome.statusCode,
      'error.type': outcome.ok ? undefined : outcome.error.code,
    },
  });
  return outcome;
}
