import { createHash, randomBytes } from 'node:crypto';

import { z } from 'zod';

import { equalsIfGiven } from '../../db/conditions.js';
import { purposes } from '../../db/tables/consents.js';
import { apiKeys } from '../../db/tables/identity.js';
import { invalidInput } from '../../lib/errors.js';
import { PARTNER_ROLE } from '../access/permissions.js';
import { type Act, defineAction } from '../action.js';
import { defineEntity, type RowOf } from '../entity.js';
import { line, recordId, slug } from '../input.js';
import { recipientEntity } from '../organizations/recipients.js';
import { principalEntity } from './principals.js';
import { assertAdminRemains, roleInReach, roleToGrant } from './roles.js';

export const KEY_PREFIX = 'cgk_';

export const apiKeyEntity = defineEntity({
  name: 'ApiKey',
  table: apiKeys,
  permission: 'api_keys.read',
  audited: ['name', 'principalId', 'roleId', 'recipientId', 'purpose', 'expiresAt', 'revokedAt'],
  hidden: ['secretHash'],
});

type ApiKey = RowOf<typeof apiKeyEntity>;

/** A secret has 256 random bits, so a fast hash is as safe as a slow one. */
export function hashSecret(secret: string): string {
  return createHash('sha256').update(secret).digest('hex');
}

export function issueKey(
  act: Act,
  fields: Pick<ApiKey, 'name' | 'roleId'> & Partial<Pick<ApiKey, 'recipientId' | 'purpose' | 'expiresAt'>>,
) {
  const secret = KEY_PREFIX + randomBytes(32).toString('base64url');
  const principal = act.create(principalEntity, { kind: 'SERVICE', name: fields.name, subject: null, email: null });
  const stored = {
    recipientId: null,
    purpose: null,
    expiresAt: null,
    revokedAt: null,
    ...fields,
    principalId: principal.id,
    prefix: secret.slice(0, KEY_PREFIX.length + 6),
    secretHash: hashSecret(secret),
  };
  return { apiKey: act.create(apiKeyEntity, stored), secret };
}

async function assertPartner(act: Act, { recipientId, purpose }: Pick<ApiKey, 'recipientId' | 'purpose'>) {
  const needed = "is required: a partner's key has a recipient and a purpose";
  if (recipientId === null) throw invalidInput({ recipientId: needed, ...(purpose === null && { purpose: needed }) });
  if (purpose === null) throw invalidInput({ purpose: needed });
  await act.find(recipientEntity, recipientId);
  if ((await act.orm.$count(purposes, equalsIfGiven(purposes.key, purpose))) === 0)
    throw invalidInput({ purpose: 'is not a purpose of this organization' });
}

export const createApiKey = defineAction({
  name: 'createApiKey',
  permission: 'api_keys.manage',
  input: z.object({
    name: line(),
    role: line(),
    recipientId: recordId.nullable().default(null),
    purpose: slug.nullable().default(null),
    expiresAt: z.date().nullable().default(null),
  }),
  configures: true,
  async run(act, { role: roleKey, ...fields }) {
    const role = await roleToGrant(act, roleKey);
    if (fields.expiresAt && fields.expiresAt <= act.now) throw invalidInput({ expiresAt: 'must be in the future' });
    if (role.key === PARTNER_ROLE || fields.recipientId !== null || fields.purpose !== null)
      await assertPartner(act, fields);
    return issueKey(act, { ...fields, roleId: role.id });
  },
});

export const revokeApiKey = defineAction({
  name: 'revokeApiKey',
  permission: 'api_keys.manage',
  input: z.object({ id: recordId }),
  configures: true,
  async run(act, { id }) {
    const key = await act.find(apiKeyEntity, id);
    if (key.revokedAt || key.roleId === null) return { apiKey: key };
    const role = await roleInReach(act, key.roleId);
    const apiKey = act.change(apiKeyEntity, key, { revokedAt: act.now });
    await assertAdminRemains(act, role);
    return { apiKey };
  },
});
