import { AppError } from '../../lib/errors.js';
import { type Actor, PLATFORM_ID } from '../access/caller.js';
import { withStanding } from '../patients/standing.js';
import type { Services } from '../services.js';
import { accessOfKey, accessOfPerson, type MemberAccess } from './grants.js';

/** Who is asking. Without an actor, `refusal` says why, and is thrown by whatever needs one. */
export type Identity = { memberships?: MemberAccess[]; expiresAt?: Date | null } & (
  | { actor: Actor; refusal?: undefined }
  | {
      actor?: undefined;
      refusal: AppError;
      /** Whom the credential belongs to, when that is known, and whose audit log gets the refusal. */
      suspect?: Actor;
    }
);

export const anonymous = (): Identity => ({
  refusal: new AppError('unauthenticated', 'Send an API key or a token as "Authorization: Bearer …".'),
});

export const platformIdentity: Identity = {
  actor: {
    organizationId: PLATFORM_ID,
    principalId: PLATFORM_ID,
    kind: 'SYSTEM',
    role: null,
    permissions: new Set(['platform.manage', 'audit.read']),
  },
};

export function unauthenticated(message: string, suspect?: Actor): Identity {
  return { refusal: new AppError('unauthenticated', message), suspect };
}

export async function identifyKey(
  services: Services,
  secretHash: string,
  organizationId: string | undefined,
): Promise<Identity> {
  const access = await accessOfKey(services, secretHash);
  if (!access) return unauthenticated('This API key is not known.');
  const { actor, revoked, expiresAt } = access;
  if (revoked) return unauthenticated('This API key has been revoked.', actor);
  if (expiresAt && expiresAt <= services.clock.now()) return unauthenticated('This API key has expired.', actor);
  if (organizationId !== undefined && organizationId !== actor.organizationId) {
    return {
      refusal: new AppError('forbidden', 'This API key belongs to another organization than X-Organization-ID names.'),
      suspect: actor,
    };
  }
  return { actor, expiresAt };
}

export async function identifyPerson(
  services: Services,
  subject: string,
  organizationId: string | undefined,
): Promise<Identity> {
  const memberships = await accessOfPerson(services, subject);
  const candidates = memberships.filter(
    ({ actor }) => (organizationId ?? actor.organizationId) === actor.organizationId,
  );
  // Becoming a patient somewhere must not break the calls of someone who works for one organization.
  const asMember = candidates.filter(({ actor }) => actor.role !== null);
  const [chosen, another] = asMember.length > 0 ? asMember : candidates;
  if (chosen && !another) {
    const { actor, standing } = chosen;
    return { actor: standing ? withStanding(actor, standing, services.clock.now()) : actor, memberships };
  }
  const refusal = another
    ? new AppError(
        'organization_required',
        'You belong to several organizations. Choose one with the X-Organization-ID header.',
      )
    : new AppError(
        'forbidden',
        `You are not a member of ${organizationId === undefined ? 'any' : 'this'} organization.`,
      );
  // What a person tries elsewhere is no business of the organizations that they do belong to.
  const suspect = memberships[0] && { ...memberships[0].actor, organizationId: PLATFORM_ID };
  return { refusal, memberships, suspect };
}
