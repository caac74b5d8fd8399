import { createHash } from 'node:crypto';

import { describe, expect, it } from 'vitest';

import { builtInRoles, tenantPermissions } from '../../src/core/access/permissions.js';
import { TaskUpdatedDocument } from '../generated/graphql.js';
import { useApp } from '../support/app.js';
import { type Client, connect } from '../support/client.js';
import { rowsOf, unique } from '../support/populate.js';

const app = useApp({ workers: false });

const refusal = (code: string, message = '') => ({ code, message: expect.stringContaining(message) });
const roleIds = async (admin: Client) =>
  Object.fromEntries((await admin.roles()).nodes.map(({ key, id }) => [key, id]));

describe('organizations and sites', () => {
  it('start with their own copy of the built-in roles, a system principal and an admin key', async () => {
    const [{ id, admin }, another] = [await app.createTenant(), await app.createTenant()];
    expect(await admin.viewer()).toMatchObject({
      role: 'admin',
      permissions: tenantPermissions,
      principal: { kind: 'SERVICE' },
      organization: { id },
    });
    expect((await rowsOf(app, id)).principals).toMatchObject([{ kind: 'SYSTEM' }, { kind: 'SERVICE' }]);
    await admin.updateRole({ id: (await roleIds(admin)).staff!, permissions: [] });
    const { nodes } = await another.admin.roles();
    expect(nodes.reverse()).toMatchObject(Object.entries(builtInRoles).map(([key, role]) => ({ key, ...role })));
    const { nodes: newest, pageInfo } = await app.platform.organizations({ first: 1 });
    const next = await app.platform.organizations({ first: 1, after: pageInfo.endCursor });
    expect([...newest, ...next.nodes]).toMatchObject([{ id: another.id }, { id }]);
  });

  it('name what is wrong with their input', async () => {
    const slug = unique('clinic');
    const { admin } = await app.createTenant(slug);
    await expect(app.createTenant(slug)).rejects.toMatchObject(refusal('conflict', 'slug'));
    const bad = app.platform.createOrganization({ slug: 'No Spaces', name: ' ', timeZone: 'Mars/Olympus' });
    expect(Object.keys(await bad.catch(({ fields }) => fields))).toEqual(['slug', 'name', 'timeZone']);
    await expect(admin.createSite({ name: 'a\0b' })).rejects.toMatchObject(refusal('invalid_input', 'name'));
    await admin.createSite({ name: 'East' });
    const { site } = await admin.createSite({ name: 'West' });
    await expect(admin.createSite({ name: ' East ' })).rejects.toMatchObject(refusal('conflict', 'name'));
    await expect(admin.updateSite({ id: site.id, name: 'East' })).rejects.toMatchObject(refusal('conflict', 'name'));
    await expect(admin.updateSite({ id: 'nonsense' })).rejects.toMatchObject(refusal('not_found', 'The site'));
  });

  it('keep what an update leaves out, and clear what it sets to null', async () => {
    const { admin } = await app.createTenant();
    const { organization } = await admin.updateOrganization({ timeZone: 'Europe/Oslo' });
    expect(organization).toMatchObject({ name: 'A clinic', timeZone: 'Europe/Oslo' });
    const { id } = (await admin.createSite({ name: 'East', timeZone: 'Asia/Tokyo' })).site;
    await admin.updateSite({ id, name: `Øst '"; --` });
    expect((await admin.sites()).nodes).toEqual([{ id, name: `Øst '"; --`, timeZone: 'Asia/Tokyo' }]);
    await admin.updateSite({ id, timeZone: null });
    expect((await admin.sites()).nodes).toEqual([{ id, name: `Øst '"; --`, timeZone: null }]);
  });
});

describe('an API key', () => {
  it('is stored as a hash', async () => {
    const { id, keyWith } = await app.createTenant();
    const { secret = '', apiKey } = await keyWith('publisher');
    const stored = JSON.stringify(await rowsOf(app, id));
    expect(secret).toMatch(RegExp(`^${apiKey.prefix}[\\w-]{37}$`));
    expect(stored).not.toContain(secret.slice(apiKey.prefix.length));
    const hash = createHash('sha256').update(secret).digest('hex');
    expect(stored.split(hash)).toHaveLength(2);
    await expect(connect(app.url, `cgk_${hash}`).viewer()).rejects.toMatchObject({ status: 401 });
  });

  it('needs the Bearer scheme, in any case', async () => {
    const { secret } = (await app.createTenant()).admin;
    const viewer = (authorization: string) => connect(app.url, undefined, { authorization }).viewer();
    expect(await viewer(`bearer  ${secret}`)).toMatchObject({ role: 'admin' });
    await expect(viewer(secret!)).rejects.toMatchObject(refusal('unauthenticated', 'Bearer'));
  });

  it('stops at its expiry', async () => {
    const { admin } = await app.createTenant();
    const expiring = (ms: number) =>
      admin.createApiKey({ name: 'Brief', role: 'staff', expiresAt: new Date(+app.clock.now() + ms).toISOString() });
    await expect(expiring(-1)).rejects.toMatchObject({ fields: { expiresAt: 'must be in the future' } });
    const key = connect(app.url, (await expiring(3_600_000)).secret);
    expect(await key.viewer()).toMatchObject({ role: 'staff' });
    await app.advance('1h');
    await expect(key.viewer()).rejects.toMatchObject({ status: 401, ...refusal('unauthenticated', 'expired') });
  });

  it('stops when revoked: at once on that node, then on the others and their sockets', async () => {
    const [{ admin, keyWith }, node] = [await app.createTenant(), await app.addNode({ workers: false })];
    const key = await keyWith('staff');
    const elsewhere = connect(node.url, key.secret);
    const stream = elsewhere.subscribe(TaskUpdatedDocument, { after: await elsewhere.updateCursor() });
    await key.createTask({ title: 'Seen' });
    await stream.take(1);

    const revoked = await admin.revokeApiKey({ id: key.apiKey.id });
    await expect(key.viewer()).rejects.toMatchObject(refusal('unauthenticated', 'revoked'));
    await expect.poll(() => elsewhere.viewer().catch(({ code }) => code)).toBe('unauthenticated');
    await expect.poll(() => stream.closed?.reason).toContain('revoked');
    expect(await admin.revokeApiKey({ id: key.apiKey.id })).toEqual(revoked);
  });

  it('stops even if no node hears of the revocation', async () => {
    const key = await (await app.createTenant()).keyWith('staff');
    await key.viewer();
    await app.database.sql('UPDATE caregate.api_keys SET revoked_at = now() WHERE id = $1', [key.apiKey.id]);
    await expect.poll(() => key.viewer().catch(({ code }) => code), { interval: 200 }).toBe('unauthenticated');
  });
});

describe('roles', () => {
  it('give their holders what they now hold', async () => {
    const { admin, keyWith, personWith } = await app.createTenant();
    const permissions = ['tasks.read', 'audit.read', 'tasks.read'];
    const { role } = await admin.createRole({ key: 'auditor', name: 'Auditor', permissions });
    expect(role).toMatchObject({ builtIn: false, permissions: ['audit.read', 'tasks.read'] });
    const holders = [await keyWith('auditor'), await personWith('auditor')];
    for (const holder of holders) expect((await holder.auditEntries()).nodes).not.toEqual([]);
    await admin.updateRole({ id: role.id, permissions: ['tasks.read'] });
    for (const holder of holders) {
      await expect(holder.auditEntries()).rejects.toMatchObject(refusal('forbidden', 'audit.read'));
    }
  });

  it('refuse what is not a permission, a role or a free key', async () => {
    const { admin, keyWith } = await app.createTenant();
    const create = (permissions: string[], key = 'custom') => admin.createRole({ key, name: 'Custom', permissions });
    await expect(create(['task.read'])).rejects.toMatchObject(refusal('invalid_input', '"tasks.read"'));
    await expect(create(['platform.manage'])).rejects.toMatchObject(refusal('invalid_input', 'not a permission'));
    await expect(create(Array(100_000).fill('task.read'))).rejects.toMatchObject(refusal('limit_exceeded'));
    await expect(create([], 'staff')).rejects.toMatchObject(refusal('conflict', 'key'));
    await expect(keyWith('staf')).rejects.toMatchObject(refusal('invalid_input', '"staff"'));
    const id = (await roleIds(admin)).admin!;
    await expect(admin.updateRole({ id, permissions: [] })).rejects.toMatchObject(refusal('conflict', 'admin'));
  });

  it('are deleted only when custom, and unused by members, live keys, workflows and open tasks', async () => {
    const { admin, keyWith, personWith, define } = await app.createTenant();
    const { id } = (await admin.createRole({ key: 'nurse', name: 'Nurse', permissions: [] })).role;
    const expectKept = (why: string, which = id) =>
      expect(admin.deleteRole({ id: which })).rejects.toMatchObject(refusal('conflict', why));
    await expectKept('built-in', (await roleIds(admin)).partner);

    const { membership } = await personWith('nurse');
    await expectKept('Members');
    await admin.removeMember({ id: membership.id });
    const key = await keyWith('nurse');
    await expectKept('API keys');
    await admin.revokeApiKey({ id: key.apiKey.id });
    const workflow = await define({ steps: [{ id: 'a', type: 'task', title: 'Call', assignRole: 'nurse' }] });
    await expectKept(workflow);
    const steps = [{ id: 'a', type: 'task', title: 'Call' }];
    await admin.publishWorkflow({ source: JSON.stringify({ key: workflow, trigger: { event: workflow }, steps }) });
    const { task } = await admin.createTask({ title: 'Call', assignRole: 'nurse' });
    await expectKept('Open tasks');
    await admin.cancelTask({ id: task.id });

    expect(await admin.deleteRole({ id })).toEqual({ deletedId: id });
    expect((await admin.apiKeys({ first: 1 })).nodes).toMatchObject([{ id: key.apiKey.id, role: null }]);
    await expect(key.viewer()).rejects.toMatchObject({ status: 401 });
  });

  it('let nobody grant more than they hold, or act on someone who holds more', async () => {
    const { admin, keyWith, personWith } = await app.createTenant();
    const permissions = ['members.read', 'members.manage', 'roles.manage', 'api_keys.manage', 'tasks.read'];
    const { role: own } = await admin.createRole({ key: 'manager', name: 'Manager', permissions });
    const { role: greater } = await admin.createRole({ key: 'auditor', name: 'Auditor', permissions: ['audit.read'] });
    const [manager, nurse, key] = [await personWith('manager'), await personWith('staff'), await keyWith('staff')];
    const { role: lesser } = await manager.createRole({ key: 'reader', name: 'Reader', permissions: ['tasks.read'] });

    const attempts = [
      () => manager.createRole({ key: 'more', name: 'More', permissions: ['tasks.read', 'audit.read'] }),
      () => manager.updateRole({ id: own.id, permissions: [...permissions, 'audit.read'] }),
      () => manager.updateRole({ id: lesser.id, permissions: ['audit.read'] }),
      () => manager.updateRole({ id: greater.id, permissions: [] }),
      () => manager.deleteRole({ id: greater.id }),
      () => manager.createApiKey({ name: 'More', role: 'admin' }),
      () => manager.revokeApiKey({ id: key.apiKey.id }),
      () => manager.addMember({ subject: 'friend', name: 'Friend', role: 'auditor' }),
      () => manager.updateMember({ id: manager.membership.id, role: 'admin' }),
      () => manager.updateMember({ id: nurse.membership.id, role: 'reader' }),
      () => manager.updateMember({ id: nurse.membership.id, email: 'mine@example.org' }),
      () => manager.removeMember({ id: nurse.membership.id }),
    ];
    for (const attempt of attempts) {
      await expect(attempt(), String(attempt)).rejects.toMatchObject(refusal('forbidden', 'that you do not hold'));
    }
    const { secret } = await manager.createApiKey({ name: 'Less', role: 'reader' });
    expect((await connect(app.url, secret).viewer()).permissions).toEqual(['tasks.read']);
  });
});

describe('members', () => {
  it('join, change, leave, and come back as the same principal', async () => {
    const { admin, personWith } = await app.createTenant();
    const { site } = await admin.createSite({ name: 'East' });
    const person = await personWith('staff');
    const { id } = person.membership;
    await expect(personWith('admin', person.subject)).rejects.toMatchObject(refusal('conflict', 'already a member'));
    await expect(admin.updateMember({ id, email: 'nope' })).rejects.toMatchObject(refusal('invalid_input', 'email'));

    await admin.updateMember({ id, email: 'Night@Example.org', siteId: site.id });
    await admin.updateMember({ id, role: 'publisher' });
    expect((await admin.memberships()).nodes).toMatchObject([
      { principal: { name: 'A member of staff', email: 'night@example.org' }, site: { id: site.id } },
    ]);
    expect((await person.viewer()).role).toBe('publisher');
    const { membership } = await admin.updateMember({ id, email: null, siteId: null });
    expect(membership).toMatchObject({ principal: { email: null }, site: null, role: { key: 'publisher' } });

    await admin.removeMember({ id });
    await expect(person.eventTypes()).rejects.toMatchObject(refusal('forbidden', 'not a member of any'));
    await personWith('staff', person.subject);
    expect(await person.viewer()).toMatchObject({ role: 'staff', principal: { id: person.principalId } });
  });

  it('always include an administrator, be it a person or a key', async () => {
    const { admin, personWith } = await app.createTenant();
    const lastAdmin = refusal('conflict', 'no administrator');
    const firstKey = { id: (await admin.apiKeys()).nodes[0]!.id };
    await expect(admin.revokeApiKey(firstKey)).rejects.toMatchObject(lastAdmin);
    const person = await personWith('admin');
    await person.revokeApiKey(firstKey);
    const { id } = person.membership;
    await expect(person.updateMember({ id, role: 'staff' })).rejects.toMatchObject(lastAdmin);
    await expect(person.removeMember({ id })).rejects.toMatchObject(lastAdmin);

    const keys = await Promise.all([1, 2, 3].map(() => person.createApiKey({ name: 'Admin', role: 'admin' })));
    const resignations = await Promise.allSettled([
      person.removeMember({ id }),
      ...keys.map(({ apiKey, secret }) => connect(app.url, secret).revokeApiKey({ id: apiKey.id })),
    ]);
    expect(resignations.filter(({ status }) => status === 'rejected')).toMatchObject([{ reason: lastAdmin }]);
  });
});
