import { randomUUID } from 'node:crypto';

import { expect } from 'vitest';

import { type Client, connect } from './client.js';

/** A new organization, its admin, and short ways to do what most tests begin with. */
export async function createTenant(platform: Client, slug: string, tokenFor?: (subject: string) => Promise<string>) {
  const { organization, secret } = await platform.createOrganization({ slug, name: 'A clinic' });
  const admin = connect(platform.url, secret);

  /** Waits until the execution has this status, and gives it with its steps and tasks. */
  async function reaches(id: string, status: string) {
    let execution = await admin.execution({ id });
    await expect.poll(async () => (execution = await admin.execution({ id }))).toMatchObject({ status });
    return execution;
  }

  /** Publishes a workflow whose trigger is an event type named like its key, and registers that type. */
  async function define(definition: Record<string, unknown>) {
    const key = String(definition.key ?? `flow-${randomUUID()}`);
    await admin.registerEventType({ name: key });
    await admin.publishWorkflow({ source: JSON.stringify({ key, trigger: { event: key }, ...definition }) });
    return key;
  }

  /** Publishes an event, and gives the ID of the execution that it started. */
  async function trigger(type: string, payload: object = {}, more: object = {}) {
    const { event } = await admin.publishEvent({ type, payload, ...more });
    return (await admin.event({ id: event.id })).executions.nodes[0]!.id;
  }

  async function keyWith(role: string) {
    const { apiKey, secret } = await admin.createApiKey({ name: role, role });
    return { ...connect(platform.url, secret), apiKey, principalId: apiKey.principal.id };
  }

  return {
    id: organization.id,
    admin,
    define,
    trigger,
    reaches,
    /** Defines a workflow of these steps and starts it. */
    run: async (steps: object[], payload?: object, more?: object) => trigger(await define({ steps, ...more }), payload),
    keyWith,
    async powerlessKey() {
      const { role } = await admin.createRole({ key: `none-${randomUUID()}`, name: 'Nothing', permissions: [] });
      return keyWith(role.key);
    },
    async personWith(role: string, subject: string = randomUUID()) {
      const { membership } = await admin.addMember({ subject, name: `A member of ${role}`, role });
      return {
        ...connect(platform.url, await tokenFor!(subject)),
        membership,
        subject,
        principalId: membership.principal.id,
      };
    },
  };
}

export type Tenant = Awaited<ReturnType<typeof createTenant>>;
