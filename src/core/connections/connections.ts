import { eq } from 'drizzle-orm';
import { z } from 'zod';

import { equalsIfGiven } from '../../db/conditions.js';
import { connections, notificationChannels } from '../../db/tables/index.js';
import { AppError, invalidInput } from '../../lib/errors.js';
import { limits } from '../../lib/limits.js';
import { type Act, defineAction } from '../action.js';
import { findPurpose } from '../consents/purposes.js';
import { defineEntity, type Listing, type RowOf } from '../entity.js';
import { line, type Optional, prose, recordId, slug } from '../input.js';
import { recipientEntity } from '../organizations/recipients.js';
import { seal } from '../sealing.js';
import { type Credentials, credentialsInput } from './credentials.js';

/** Relay keeps the names that end in "Connection" for pages. A URL may hold a token, so it is not audited. */
export const connectionEntity = defineEntity({
  name: 'ConnectedService',
  table: connections,
  permission: 'connections.read',
  audited: ['key', 'recipientId', 'purpose', 'credentialKind'],
  hidden: ['sealedCredentials'],
});

export type Connection = RowOf<typeof connectionEntity>;

export const connectionListing: Listing<Connection, Optional<{ key: string }>> = {
  entity: connectionEntity,
  where: ({ key }) => equalsIfGiven(connections.key, key),
};

const findConnection = (act: Act, key: string) => act.find(connectionEntity, eq(connections.key, key));

function baseUrlOf({ services }: Act, given: string): string {
  const refusal =
    services.outbound.refusal(given) ?? (/[?#]/.test(given) ? 'must have no query or fragment' : undefined);
  if (refusal) throw invalidInput({ baseUrl: refusal });
  return new URL(given).href.replace(/\/$/, '');
}

function sealed({ services }: Act, row: { organizationId: string; id: string }, credentials: Credentials | null) {
  const refusal = credentials?.kind === 'OAUTH2' && services.outbound.refusal(credentials.tokenUrl);
  if (refusal) throw invalidInput({ 'credentials.oauth2.tokenUrl': refusal });
  return {
    credentialKind: credentials?.kind ?? ('NONE' as const),
    sealedCredentials: credentials && seal(services, row, 'sealedCredentials', JSON.stringify(credentials)),
  };
}

const options = { description: prose.nullish(), credentials: credentialsInput.nullish() };

export const createConnection = defineAction({
  name: 'createConnection',
  permission: 'connections.manage',
  input: z.object({ key: slug, baseUrl: line(2000), recipientId: recordId, purpose: line(), ...options }),
  configures: true,
  conflicts: { connections_key: 'There is already a connection with this key.' },
  async run(act, { key, recipientId, purpose, description = null, ...given }): Promise<{ connection: Connection }> {
    const baseUrl = baseUrlOf(act, given.baseUrl);
    await act.find(recipientEntity, recipientId);
    await findPurpose(act.orm, purpose);
    if ((await act.orm.$count(connections)) >= limits.connections)
      throw new AppError('limit_exceeded', `An organization has at most ${limits.connections} connections.`);
    const record = act.newRecord();
    const { credentialKind, sealedCredentials } = sealed(act, record, given.credentials ?? null);
    const connection = { ...record, key, baseUrl, recipientId, purpose, description, credentialKind };
    act.insert(connections, { ...connection, sealedCredentials });
    act.record(connectionEntity, record.id, null, connection);
    return { connection };
  },
});

/** The recipient and the purpose are what consents were weighed for, so they never change. */
export const updateConnection = defineAction({
  name: 'updateConnection',
  permission: 'connections.manage',
  input: z.object({ key: slug, baseUrl: line(2000).nullish(), ...options }),
  async run(act, { key, description, credentials, ...given }): Promise<{ connection: Connection }> {
    const before = await findConnection(act, key);
    const baseUrl = given.baseUrl == null ? before.baseUrl : baseUrlOf(act, given.baseUrl);
    const moves = new URL(baseUrl).origin !== new URL(before.baseUrl).origin;
    // Or pointing it at one's own server would be a way to read them.
    if (moves && credentials === undefined && before.credentialKind !== 'NONE')
      throw invalidInput({ credentials: 'must be given again when baseUrl moves to another host' });
    const secret = credentials === undefined ? undefined : sealed(act, before, credentials);
    const changes = { baseUrl, description: description === undefined ? before.description : description };
    act.update(connections, { id: before.id, ...changes, ...secret });
    act.record(connectionEntity, before.id, before, { ...changes, ...secret });
    return { connection: { ...before, ...changes, credentialKind: secret?.credentialKind ?? before.credentialKind } };
  },
});

export const deleteConnection = defineAction({
  name: 'deleteConnection',
  permission: 'connections.manage',
  input: z.object({ key: slug }),
  configures: true,
  async run(act, { key }) {
    const connection = await findConnection(act, key);
    const [user] = await act.orm
      .select()
      .from(notificationChannels)
      .where(eq(notificationChannels.connectionId, connection.id));
    if (user)
      throw new AppError('conflict', `The ${user.channel} channel sends through it. Change or remove that first.`);
    act.remove(connectionEntity, connection);
    return { deletedId: connection.id };
  },
});
