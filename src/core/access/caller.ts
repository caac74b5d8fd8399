import type { PrincipalKind } from '../../db/enums.js';
import { AppError } from '../../lib/errors.js';
import type { KeyedMutation, KeyedRequest } from '../idempotency/keys.js';
import type { OwnPatients } from '../patients/own.js';
import type { Permission } from './permissions.js';

/** The operator's own scope. It holds only audit rows that belong to no organization. */
export const PLATFORM_ID = '00000000-0000-0000-0000-000000000000';

/** The outside party that holds a key, and why. All that it reads passes the gate. */
export interface Partner {
  recipientId: string;
  purpose: string;
}

/** A principal, acting in one organization. */
export interface Actor {
  organizationId: string;
  principalId: string;
  kind: PrincipalKind;
  role: string | null;
  permissions: ReadonlySet<Permission>;
  /** For a person who is a patient, or acts for one. */
  own?: OwnPatients;
  /** While a member of staff acts for a patient. */
  actingSessionId?: string;
  partner?: Partner;
  /** The elevation under which the operator is in this organization. */
  elevationId?: string;
}

export interface Origin {
  requestId: string;
  ipAddress: string | null;
  /** The request's own span, where tracing is on. */
  traceparent?: string;
  /** For a call that waits: whether its client has left or lost its access, or the server is shutting down. */
  isGone?: () => boolean;
  /** Asked before each wait, after which the call does not count as busy. False if too many are waiting already. */
  mayWait?: () => boolean;
  keyedRequest?: KeyedRequest;
}

export interface Caller extends Actor, Origin {
  /** Set by `callerAt`. Each action then runs at most once for it, so a mutation must not perform one action twice. */
  keyedMutation?: KeyedMutation;
}

/** One permission, or several of which any will do. */
export type Requirement = Permission | readonly Permission[];

export function holds(actor: Actor, requirement: Requirement): boolean {
  return typeof requirement === 'string'
    ? actor.permissions.has(requirement)
    : requirement.some((permission) => actor.permissions.has(permission));
}

export const outsideElevation = () =>
  new AppError(
    'forbidden',
    "An elevation allows only the reads of its scope. For the platform's own operations, leave out X-Organization-ID.",
  );

export function authorize(actor: Actor, requirement: Requirement): void {
  if (holds(actor, requirement)) return;
  if (actor.elevationId !== undefined) throw outsideElevation();
  const codes = [requirement].flat();
  const missing = codes.includes('self.read') ? (actor.own?.missingConsents ?? []) : [];
  if (missing.length > 0) {
    const terms = new Set(missing.map(({ purpose, version }) => `${purpose} (version ${version})`));
    throw new AppError('consent_required', `First accept ${[...terms].join(', ')}.`, { missing });
  }
  const needed = codes.map((code) =>
    code === 'platform.manage'
      ? 'the platform key'
      : code.startsWith('self.')
        ? 'a link to a patient'
        : `the permission ${code}`,
  );
  throw new AppError('forbidden', `This needs ${needed.join(' or ')}.`);
}

/** Nobody grants more than they hold, or takes anything from someone who holds more. */
export function authorizeOver(actor: Actor, permissions: readonly Permission[]): void {
  const lacking = permissions.filter((permission) => !actor.permissions.has(permission));
  if (lacking.length > 0) {
    throw new AppError('forbidden', `This involves permissions that you do not hold: ${lacking.join(', ')}.`);
  }
}
