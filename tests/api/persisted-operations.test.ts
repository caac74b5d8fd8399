import { randomUUID } from 'node:crypto';

import { describe, expect, it, vi } from 'vitest';

import { limits } from '../../src/lib/limits.js';
import { PLATFORM_KEY, useApp } from '../support/app.js';
import { times } from '../support/calls.js';
import { type Client, connect } from '../support/client.js';
import { createClinic } from '../support/disclosures.js';
import { manifestOf, sha256 } from '../support/partners.js';

const app = useApp({ workers: false });

const ROLE = 'query Role { viewer { role } }';
const NAME = 'query Name { viewer { organization { name } } }';
const MISS = 'persisted_query_not_found';

const hashed = (sha256Hash: unknown) => ({ extensions: { persistedQuery: { version: 1, sha256Hash } } });

/** The error's code, or else what `viewer` gave. */
async function outcome(client: Client, request: object) {
  const { body } = await client.post('/graphql', request);
  return body.errors?.[0].extensions.code ?? body.data.viewer;
}

const push = (admin: Client, version: string, manifest: unknown, recipientId?: string) =>
  admin.registerOperations({ client: 'web', version, manifest, recipientId });

const apollo = (operations: unknown[], version = 1) => ({
  format: 'apollo-persisted-query-manifest',
  version,
  operations,
});

describe('a manifest', () => {
  it('is registered for its organization, can be repeated or added to, and is listed', async () => {
    const [{ admin }, other] = [await app.createTenant(), await app.createTenant()];
    expect(await outcome(admin, { documentId: 'a' })).toBe(MISS);
    const pushes = [];
    for (const manifest of [{ a: ROLE }, { a: ROLE }, { ['__proto__']: NAME }])
      pushes.push(await push(admin, '1', manifest));
    expect(pushes.map(({ change, count, manifest }) => `${change} ${count} ${manifest.count}`)).toEqual([
      'CREATED 1 1',
      'UNCHANGED 1 1',
      'UPDATED 1 2',
    ]);
    const { manifest } = await push(admin, '2', { a: ROLE });
    expect(await outcome(admin, { documentId: 'a' })).toEqual({ role: 'admin' });
    expect(await outcome(admin, { documentId: '__proto__' })).toEqual({ organization: { name: 'A clinic' } });
    expect(await outcome(other.admin, { documentId: 'a' })).toBe(MISS);
    await push(other.admin, '1', { a: NAME });
    expect(await outcome(other.admin, { documentId: 'a' })).toHaveProperty('organization');
    expect(await outcome(connect(app.url), { documentId: 'a' })).toBe('unauthenticated');

    const versions = async (filter: object) => (await admin.operationManifests({ filter })).nodes.map((m) => m.version);
    await admin.retireOperationManifest({ id: pushes[0]!.manifest.id });
    const filters = [{ client: 'web' }, { client: 'ios' }, { version: '1' }, { retired: true }, { retired: false }];
    expect(await Promise.all(filters.map(versions))).toEqual([['2', '1'], [], ['1'], ['1'], ['2']]);
    for (const filter of [{ manifestId: manifest.id }, { documentId: 'a' }, { name: 'Role' }]) {
      expect((await admin.persistedOperations({ filter })).nodes).toMatchObject([
        { documentId: 'a', name: 'Role', kind: 'QUERY', text: ROLE },
      ]);
    }
  });

  it('is refused whole, with the place and the cause', async () => {
    const { admin, recipientId } = await createClinic(app);
    const tooMany = Object.fromEntries(times(limits.operationsPerManifest + 1, (n) => [n, ROLE]));
    const twice = [ROLE, NAME].map((body) => ({ id: 'a', body }));
    const cases: [unknown, string, string?][] = [
      [[ROLE], 'manifest: must be the JSON object'],
      [{}, 'manifest: holds no operations'],
      [{ ok: ROLE, a: { text: ROLE } }, 'manifest.a: must be the text of an operation'],
      [{ '': ROLE }, 'needs an ID of 1 to 255 characters'],
      [{ ok: ROLE, a: '{ viewer {' }, 'manifest.a: Syntax Error'],
      [{ ok: ROLE, a: '{\n viewer { rol } }' }, 'Did you mean "role"? (line 2, column 11)'],
      [{ a: 'fragment F on Task { id }' }, 'Fragment "F" is never used'],
      [{ a: `{ ${'__typename '.repeat(1001)}}` }, 'manifest.a: The query selects more than'],
      [apollo([{ id: 'a' }]), 'manifest.operations[0].body: is required'],
      [apollo([], 2), 'manifest.version'],
      [apollo(twice), 'manifest.operations[1]: has the ID of manifest.operations[0]'],
      [tooMany, 'at most 5000 operations', 'limit_exceeded'],
      [{ a: ROLE.padEnd(limits.persistedTextLength + 1) }, 'at most 100000 characters', 'limit_exceeded'],
    ];
    for (const [manifest, text, code = 'invalid_input'] of cases)
      await expect(push(admin, '1', manifest)).rejects.toMatchObject({ code, message: expect.stringContaining(text) });
    await expect(push(admin, '1', { ok: ROLE }, randomUUID())).rejects.toMatchObject({ code: 'not_found' });
    const manifest = { ok: ROLE, wide: `${ROLE} query Second { tasks { nodes { title } } }` };
    await expect(push(admin, '1', manifest, recipientId)).rejects.toHaveProperty('fields', {
      'manifest.wide': expect.stringContaining("A partner's key cannot use Task.title."),
    });
    expect(await admin.checkOperations({ manifest })).toEqual({ count: 2, problems: [] });
    expect((await admin.checkOperations({ manifest, forPartner: true })).problems).toMatchObject([
      { documentId: 'wide' },
    ]);
    expect([(await admin.operationManifests()).nodes, (await admin.persistedOperations()).nodes]).toEqual([[], []]);
    // Larger than other JSON values may be.
    const large = Object.fromEntries(times(4, (n) => [n, ROLE.padEnd(limits.persistedTextLength)]));
    expect(await push(admin, '1', large)).toMatchObject({ count: 4 });
  });

  it('never rebinds an ID: not in a race, nor after retirement', async () => {
    const { admin } = await app.createTenant();
    const texts = times(6, (n) => `{ viewer { n${n}: role } }`);
    const results = await Promise.allSettled(texts.map((text, n) => push(admin, `${n}`, { a: text })));
    const codes = results.map((result) => (result.status === 'rejected' ? result.reason.code : 'won'));
    expect(codes.toSorted()).toEqual([...Array(5).fill('conflict'), 'won']);
    const winner = codes.indexOf('won');
    expect(await outcome(admin, { doc_id: 'a' })).toEqual({ [`n${winner}`]: 'admin' });

    await admin.retireOperationManifest({ id: (await admin.operationManifests()).nodes[0]!.id });
    await expect(push(admin, 'next', { a: ROLE })).rejects.toMatchObject({ code: 'conflict' });
    expect((await admin.checkOperations({ manifest: { a: ROLE } })).problems).toHaveLength(1);
    await expect(push(admin, `${winner}`, { a: texts[winner] })).rejects.toThrow('has been retired');
    expect(await outcome(admin, { doc_id: 'a' })).toBe(MISS);
    await push(admin, 'next', { a: texts[winner] });
    expect(await outcome(admin, { doc_id: 'a' })).toEqual({ [`n${winner}`]: 'admin' });
  });

  it('shows when it was last needed, and costs a busy client few statements', async () => {
    const { admin } = await app.createTenant();
    await push(admin, '1', { shared: ROLE, old: NAME });
    await push(admin, '2', { shared: ROLE });
    const lastUses = async () => (await admin.operationManifests()).nodes.map(({ lastUsedAt }) => lastUsedAt);
    const from = app.statements.length;
    await Promise.all(times(30, () => outcome(admin, { documentId: 'shared' })));
    await expect.poll(lastUses).toEqual([expect.any(String), null]);
    const count = (text: string) => app.statements.slice(from).filter((each) => each.includes(text)).length;
    expect(count('update "caregate"."operation_manifests"')).toBe(1);
    expect(count('from "caregate"."persisted_operations"')).toBeLessThan(10);

    const [first] = await lastUses();
    await app.advance('6m');
    for (const documentId of ['shared', 'old']) await outcome(admin, { documentId });
    await expect.poll(async () => (await lastUses()).map((at) => at !== null && at > first!)).toEqual([true, true]);
  });
});

describe("a partner's key", () => {
  it("runs its recipient's operations and no others, however they are named", async () => {
    const { admin, partner, recipientId } = await createClinic(app);
    const rival = (await admin.createRecipient({ name: 'Another' })).recipient.id;
    const staff = '{ viewer { permissions } }';
    await push(admin, '1', { role: ROLE }, recipientId);
    await push(admin, '1', { name: NAME }, rival);
    await push(admin, '1', { staff });
    const ran = { role: 'partner' };
    const cases: [object, unknown][] = [
      [{ documentId: 'role' }, ran],
      [{ query: ROLE }, ran],
      [{ ...hashed('role'), query: 'query Role {\n  viewer { __typename role }\n}' }, ran],
      [{ ...hashed(sha256(ROLE)), query: ROLE }, ran],
      [hashed(sha256(ROLE)), MISS],
      [{ documentId: 'name' }, MISS],
      [{ documentId: 'staff' }, MISS],
      [{ ...hashed('role'), query: 'query Role { viewer { role permissions } }' }, 'invalid_query'],
      [{ ...hashed('role'), query: '{' }, 'invalid_query'],
      [{ documentId: 'name', query: NAME }, 'forbidden'],
      [{ query: staff }, 'forbidden'],
      [{ query: `${ROLE} ${NAME}`, operationName: 'Name' }, 'forbidden'],
      [{ query: '{ __schema { types { name } } }' }, 'forbidden'],
    ];
    for (const [request, expected] of cases)
      expect.soft(await outcome(partner, request), JSON.stringify(request)).toEqual(expected);
    const stream = connect(app.url, partner.secret).subscribe('subscription { eventPublished { cursor } }');
    await expect.poll(() => stream.error?.code).toBe('forbidden');
    const denials = async () =>
      (await admin.auditEntries({ first: 100 })).nodes.filter(({ action }) => action === 'persistedOperation');
    await expect.poll(denials).toHaveLength(5);
    expect((await admin.operationManifests({ filter: { recipientId } })).nodes).toMatchObject([
      { forPartner: true, recipient: { id: recipientId } },
    ]);
  });

  it('loses a retired version on every node, even if the hint is lost, and its subscriptions end', async () => {
    const { admin, partner: first, recipientId, publish } = await createClinic(app);
    const partner = connect((await app.addNode({ workers: false })).url, first.secret);
    const feed = (name: string) => `subscription ${name}($after: String) { eventPublished(after: $after) { cursor } }`;
    const old = await push(
      admin,
      '1',
      { name: NAME, role: ROLE, ...manifestOf(feed('Old'), feed('Kept')) },
      recipientId,
    );
    await push(admin, '2', { role: ROLE, ...manifestOf(feed('Kept')) }, recipientId);
    const after = await first.updateCursor();
    const [ending, kept] = [partner.subscribe(feed('Old'), { after }), partner.subscribe(feed('Kept'), { after })];
    await publish(undefined, 'visit');
    await Promise.all([ending.take(1), kept.take(1)]);
    expect(await outcome(partner, { documentId: 'name' })).toHaveProperty('organization');

    const deaf = vi.spyOn(app.services.bus, 'publish').mockReturnValue();
    await admin.retireOperationManifest({ id: old.manifest.id });
    deaf.mockRestore();
    await expect.poll(() => outcome(partner, { documentId: 'name' }), { interval: 200 }).toBe(MISS);
    await expect.poll(() => ending.error?.message).toBe('This operation has been retired.');
    expect(await outcome(partner, { query: NAME })).toBe('forbidden');
    expect(await outcome(partner, { documentId: 'role' })).toEqual({ role: 'partner' });
    await publish(undefined, 'visit');
    await kept.take(2);
    expect(ending.updates).toHaveLength(1);
  });
});

describe('other callers', () => {
  it('teach their own organization a hash, only with its true text, and within bounds', async () => {
    const [{ admin }, other] = [await app.createTenant(), await app.createTenant()];
    const byHash = hashed(sha256(ROLE));
    expect(await admin.post('/graphql', byHash, { accept: 'application/graphql-response+json' })).toMatchObject({
      status: 200,
      body: { errors: [{ message: 'PersistedQueryNotFound' }] },
    });
    expect(await outcome(admin, { ...byHash, query: NAME })).toBe('invalid_query');
    expect(await outcome(admin, byHash)).toBe(MISS);
    expect(await outcome(admin, { ...byHash, query: ROLE })).toEqual({ role: 'admin' });
    expect([await outcome(admin, byHash), await outcome(other.admin, byHash)]).toEqual([{ role: 'admin' }, MISS]);

    const large = times(11, (n) => `${NAME} # ${n}`.padEnd(limits.persistedTextLength));
    for (const query of [ROLE, ...large]) await outcome(other.admin, { ...hashed(sha256(query)), query });
    expect([await outcome(admin, byHash), await outcome(other.admin, byHash)]).toEqual([{ role: 'admin' }, MISS]);
    expect(await outcome(other.admin, hashed(sha256(large[10]!)))).toHaveProperty('organization');
  });

  it('are told what is wrong with an ID', async () => {
    const { admin } = await app.createTenant();
    const requests = [{ documentId: 7 }, { doc_id: 'a'.repeat(256) }, { doc_id: 'a', ...hashed('b') }, hashed(null)];
    for (const request of requests) {
      const { status, body } = await admin.post('/graphql', request);
      expect([status, body.errors[0].extensions.code], JSON.stringify(request)).toEqual([400, 'bad_request']);
    }
    expect(await outcome(admin, {})).toBe('bad_request');
    expect(await outcome(admin, { documentId: 'a\0' })).toBe(MISS);
  });

  it('run the built-in documents, which no manifest replaces and no partner gets', async () => {
    const { admin, partner } = await createClinic(app);
    const trust = { platformKey: PLATFORM_KEY, issuers: [] };
    const gateway = { host: '127.0.0.1', port: 0, trust, builtInDocuments: { role: ROLE } };
    const { url } = await app.addNode({ workers: false, gateway });
    await push(admin, '1', { role: NAME });
    expect(await outcome(connect(url, admin.secret), { documentId: 'role' })).toEqual({ role: 'admin' });
    expect(await outcome(connect(url, admin.secret), { documentId: 'constructor' })).toBe(MISS);
    expect(await outcome(connect(url, partner.secret), { documentId: 'role' })).toBe(MISS);
    expect(await outcome(connect(url), { documentId: 'role' })).toBe('unauthenticated');
  });
});
