import type { PrincipalKind } from '../../db/enums.js';
import { AppError } from '../../lib/errors.js';
import type { Permission } from './permissions.js';

/** The operator's own scope. It holds only audit rows that belong to no organization. */
export const PLATFORM_ID = '00000000-0000-0000-0000-000000000000';

/** A principal, acting in one organization. */
export interface Actor {
  organizationId: string;
  principalId: string;
  kind: PrincipalKind;
  role: string | null;
  permissions: ReadonlySet<Permission>;
}

export interface Origin {
  requestId: string;
  ipAddress: string | null;
  /** For a call that waits: whether its client has left or lost its access, or the server is shutting down. */
  isGone?: () => boolean;
}

export interface Caller extends Actor, Origin {}

/** One permission, or several of which any will do. */
export type Requirement = Permission | readonly Permission[];

export function holds(actor: Actor, requirement: Requirement): boolean {
  return typeof requirement === 'string'
    ? actor.permissions.has(requirement)
    : requirement.some((permission) => actor.permissions.has(permission));
}

export function authorize(actor: Actor, requirement: Requirement): void {
  if (holds(actor, requirement)) return;
  const needed = [requirement]
    .flat()
    .map((code) => (code === 'platform.manage' ? 'the platform key' : `the permission ${code}`));
  throw new AppError('forbidden', `This needs ${needed.join(' or ')}.`);
}

/** Nobody grants more than they hold, or takes anything from someone who holds more. */
export function authorizeOver(actor: Actor, permissions: readonly Permission[]): void {
  const lacking = permissions.filter((permission) => !actor.permissions.has(permission));
  if (lacking.length > 0) {
    throw new AppError('forbidden', `This involves permissions that you do not hold: ${lacking.join(', ')}.`);
  }
}
