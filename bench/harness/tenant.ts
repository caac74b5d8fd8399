import type { Bench } from './bench.js';
import type { Deployment } from './caregate.js';
import { connect } from './client.js';

/** A new organization, and its admin. */
export async function openTenant<Server extends Deployment>(bench: Bench, server: Server, slug: string) {
  const platform = connect(bench, server.url, server.platformKey);
  const { organization, secret } = await platform<{ organization: { id: string }; secret: string }>(
    'mutation ($slug: String!) { createOrganization(input: { slug: $slug, name: $slug }) { organization { id } secret } }',
    { slug },
  );
  return { ...server, id: organization.id, adminKey: secret, admin: connect(bench, server.url, secret) };
}

export type Tenant<Server extends Deployment = Deployment> = Awaited<ReturnType<typeof openTenant<Server>>>;

/** The secret of a new principal. */
export async function createKey({ admin }: Tenant, role: string): Promise<string> {
  const mutation = 'mutation ($input: CreateApiKeyInput!) { createApiKey(input: $input) { secret } }';
  return (await admin<{ secret: string }>(mutation, { input: { name: role, role } })).secret;
}
