import { createHash, randomBytes } from 'node:crypto';

import { z } from 'zod';

import { apiKeys } from '../../db/tables/identity.js';
import { invalidInput } from '../../lib/errors.js';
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
    if (fields.recipientId !== null) await act.find(recipientEntity, fields.recipientId);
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
