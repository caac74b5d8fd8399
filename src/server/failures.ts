import type { Origin } from '../core/access/caller.js';
import { auditRefusal } from '../core/audit/refusals.js';
import type { Identity } from '../core/identity/identity.js';
import { perProcess, type Services } from '../core/services.js';
import { isSqlError } from '../db/sql-error.js';
import { AppError } from '../lib/errors.js';
import { warnSparingly } from '../lib/log.js';
import type { Credentials } from './authenticator.js';
import { TurnedAway } from './guards/turned-away.js';

/** One request, as any transport hands it over. */
export interface Call {
  credentials: Credentials;
  origin: Origin;
  /** Whether it has been put to a rate. */
  counted: boolean;
  /** The client's header, unchecked. */
  traceparent?: string;
  /** The `Idempotency-Key` header. */
  idempotencyKey?: string;
  /** The same object for all the calls on one socket. */
  socket?: object;
}

const warnOfOutage = perProcess(({ log }) => warnSparingly(log, 'Requests fail, as the database is down or too busy'));

/** What the caller may be told of an error. Anything unexpected is logged, and masked. */
export function disclose(services: Services, error: unknown, { requestId }: Origin): AppError {
  const { log } = services;
  if (error instanceof AppError) {
    if (error.cause) log.warn({ err: error, requestId }, error.message);
    return error;
  }
  const cancelled = isSqlError(error, 'cancelled');
  if (!cancelled && isSqlError(error, 'unavailable')) {
    warnOfOutage(services)(error);
    return new AppError('unavailable', 'The database is down or too busy. Try again.', { retryAfter: 1 });
  }
  log.error({ err: error, requestId }, 'A request failed');
  if (cancelled) {
    const advice = 'Ask for less, or try again later.';
    return new AppError('unavailable', `A database statement ran past its time limit, and was cancelled. ${advice}`);
  }
  return new AppError('internal_error', `Something went wrong. The log has it under the request ID ${requestId}.`);
}

/**
 * Audits a change that failed for any reason, and a read that was denied or broke. A request with no credential at
 * all names nobody, and is left out.
 */
export async function auditFailure(
  services: Services,
  { credentials, origin }: Call,
  identity: Identity | undefined,
  attempt: { action: string; writes: boolean; entityId?: string },
  error: AppError,
): Promise<void> {
  const { code } = error;
  const notable = attempt.writes || code === 'forbidden' || code === 'unauthenticated' || code === 'internal_error';
  if (!notable || !credentials.authorization || error instanceof TurnedAway) return;
  const actor = identity?.refusal ? identity.suspect : identity?.actor;
  const audited = auditRefusal(services, { actor, origin, action: attempt.action, entityId: attempt.entityId, code });
  // One statement may have timed out, or the database may be down. The caller does not wait to learn which.
  if (code !== 'unavailable') await audited;
}
