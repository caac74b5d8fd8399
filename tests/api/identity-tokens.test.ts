import { randomUUID } from 'node:crypto';

import { base64url, generateKeyPair, SignJWT, UnsecuredJWT } from 'jose';
import { describe, expect, it, onTestFinished, vi } from 'vitest';

import { oidcIssuer } from '../../src/server/tokens.js';
import { TaskUpdatedDocument } from '../generated/graphql.js';
import { useApp } from '../support/app.js';
import { connect } from '../support/client.js';
import { startProvider } from '../support/oidc.js';

const app = useApp({ workers: false });

/** A provider, a gateway that trusts it alone, and a member to sign in as. */
async function setUp({ discovery = true } = {}) {
  const provider = await startProvider();
  const issuers = [
    oidcIssuer({ issuer: provider.url, audience: 'gateway', jwksUrl: discovery ? undefined : `${provider.url}/keys` }),
  ];
  const node = await app.addNode({
    workers: false,
    gateway: { host: '127.0.0.1', port: 0, trust: { platformKey: undefined, issuers } },
  });
  onTestFinished(() => node.close());
  const tenant = await app.createTenant();
  const { subject: sub, membership } = await tenant.personWith('staff');
  /** The caller's role, or why they were refused. */
  const signIn = async (token: string | Promise<string>) =>
    connect(node.url, await token)
      .viewer()
      .then(
        ({ role }) => role,
        ({ status, code, message }) => `${status} ${code}: ${message}`,
      );
  return { provider, node, tenant, sub, membership, signIn };
}

/** The caches of keys and tokens go by the process's own clocks. */
function moveProcessClocks(ms: number) {
  const [wall, monotonic] = [Date.now.bind(Date), performance.now.bind(performance)];
  const spies = [
    vi.spyOn(Date, 'now').mockImplementation(() => wall() + ms),
    vi.spyOn(performance, 'now').mockImplementation(() => monotonic() + ms),
  ];
  onTestFinished(() => spies.forEach((spy) => spy.mockRestore()));
}

const inSeconds = (seconds: number) => Math.floor(Date.now() / 1000) + seconds;

describe('a token from an OIDC provider', () => {
  it('signs a member in, with the keys found by discovery and fetched once', async () => {
    const { provider, sub, signIn } = await setUp();
    const signers = [await provider.addKey('RS256'), await provider.addKey('ES256'), await provider.addKey('EdDSA')];
    const tokens = signers.flatMap((sign) => [sign({ sub }), sign({ sub, aud: ['another', 'gateway'] })]);
    expect(await Promise.all(tokens.map(signIn))).toEqual(tokens.map(() => 'staff'));
    expect(provider.requests).toEqual(['/.well-known/openid-configuration', '/keys']);
  });

  it('is refused, with the reason, unless every check holds', async () => {
    const { provider, sub, signIn } = await setUp({ discovery: false });
    const sign = await provider.addKey('ES256', { kid: 'current' });
    const claims = { sub, iss: provider.url, aud: 'gateway', exp: inSeconds(60) };
    const { privateKey } = await generateKeyPair('ES256');
    const [header, , signature] = (await sign({ sub: 'another' })).split('.');
    const refusals: [string | Promise<string>, string][] = [
      [sign({ sub, aud: 'another' }), '"aud"'],
      [sign({ sub, aud: undefined }), '"aud"'],
      [sign({ sub, iss: `${provider.url}/another` }), 'issuer is not trusted'],
      [app.tokenFor(sub), 'issuer is not trusted'],
      [sign({ sub, exp: inSeconds(-60) }), 'has expired'],
      [sign({ sub, exp: inSeconds(-1) }), 'has expired'],
      [sign({ sub, nbf: inSeconds(600) }), '"nbf"'],
      [sign({ sub, exp: undefined }), '"sub" and "exp"'],
      [sign({}), '"sub" and "exp"'],
      [sign({ sub: 'a\0b' }), '"sub" and "exp"'],
      [new UnsecuredJWT(claims).encode(), '"alg"'],
      [new SignJWT(claims).setProtectedHeader({ alg: 'HS256' }).sign(new Uint8Array(32)), '"alg"'],
      [new SignJWT(claims).setProtectedHeader({ alg: 'ES256', kid: 'current' }).sign(privateKey), 'signature'],
      [new SignJWT(claims).setProtectedHeader({ alg: 'ES256', kid: 'other' }).sign(privateKey), 'no applicable key'],
      [[header, base64url.encode(JSON.stringify(claims)), signature].join('.'), 'signature'],
      ['not-a-token', 'neither an API key nor a token'],
    ];
    for (const [token, reason] of refusals)
      expect(await signIn(token)).toMatch(RegExp(`^401 unauthenticated: .*${reason}`));
    expect(await signIn(sign({ sub }))).toBe('staff');
    expect(provider.requests).not.toContain('/.well-known/openid-configuration');
  });

  it('follows a rotation: a new key counts within seconds, and a withdrawn one stops', async () => {
    const { provider, sub, signIn } = await setUp();
    const signOld = await provider.addKey();
    expect(await signIn(signOld({ sub }))).toBe('staff');
    provider.keys = [];
    const signNew = await provider.addKey();
    moveProcessClocks(5000);
    expect(await signIn(signNew({ sub }))).toBe('staff');
    expect(await signIn(signOld({ sub, jti: 'later' }))).toMatch(/^401 /);
  });

  it('is tried against each key when it names none', async () => {
    const { provider, sub, signIn } = await setUp();
    const signers = [await provider.addKey('ES256', {}), await provider.addKey('ES256', {})];
    const unpublished = await provider.addKey('ES256', {});
    provider.keys.pop();
    for (const sign of signers) expect(await signIn(sign({ sub }))).toBe('staff');
    expect(await signIn(signers[1]!({ sub, aud: 'another' }))).toMatch(/^401 .*"aud"/);
    expect(await signIn(unpublished({ sub }))).toMatch(/^401 .*signature/);
  });

  it('is neither accepted nor called invalid while the provider is down or misnames itself', async () => {
    const { provider, sub, signIn } = await setUp();
    const sign = await provider.addKey();
    provider.down = true;
    expect(await signIn(sign({ sub }))).toMatch(/^503 unavailable: The identity provider/);
    expect(app.logs.at(-1)).toContain('answered 503');
    Object.assign(provider, { down: false, claims: 'https://another.example' });
    expect(await signIn(sign({ sub }))).toMatch(/^503 /);
    provider.claims = undefined;
    expect(await signIn(sign({ sub }))).toBe('staff');
    provider.down = true;
    expect(await signIn(sign({ sub, jti: 'with the cached keys' }))).toBe('staff');
  });

  it('does not keep a removed member on a socket while the provider is down', async () => {
    const { provider, node, tenant, sub, membership, signIn } = await setUp();
    const token = await (await provider.addKey())({ sub });
    const stream = connect(node.url, token).subscribe(TaskUpdatedDocument, {
      after: await tenant.admin.updateCursor(),
    });
    await tenant.admin.createTask({ title: 'Seen' });
    await stream.take(1);
    provider.down = true;
    moveProcessClocks(11 * 60_000);
    await expect.poll(() => signIn(token)).toMatch(/^503 /);
    await tenant.admin.removeMember({ id: membership.id });
    await expect.poll(() => stream.closed?.reason ?? stream.error?.message).toContain('not a member');
  });
});

describe('a token from an issuer with one fixed key', () => {
  it('is refused, not a server error, when it has another algorithm', async () => {
    const claims = { sub: 'a', iss: 'urn:test', aud: 'caregate', exp: inSeconds(60) };
    for (const alg of ['HS256', 'ES384', 'EdDSA']) {
      const key = alg === 'HS256' ? new Uint8Array(32) : (await generateKeyPair(alg)).privateKey;
      const caller = connect(app.url, await new SignJWT(claims).setProtectedHeader({ alg }).sign(key));
      await expect(caller.viewer(), alg).rejects.toMatchObject({ code: 'unauthenticated' });
    }
  });

  it('stops at its expiry, though it was verified before', async () => {
    const { subject } = await (await app.createTenant()).personWith('staff');
    const person = connect(app.url, await app.tokenFor(subject, '1m'));
    expect(await person.viewer()).toMatchObject({ role: 'staff', principal: { kind: 'HUMAN' } });
    await app.advance('1m');
    await expect(person.viewer()).rejects.toMatchObject({ status: 401, message: 'This token has expired.' });
  });
});

describe('X-Organization-ID', () => {
  it("picks among a person's memberships, and nothing else", async () => {
    const [first, second, third] = [await app.createTenant(), await app.createTenant(), await app.createTenant()];
    const { subject, secret, ...person } = await first.personWith('admin');
    expect((await person.viewer()).organization?.id).toBe(first.id);
    await second.personWith('staff', subject);
    const within = (id: string) => connect(app.url, secret, { 'x-organization-id': id });

    await expect(person.tasks()).rejects.toMatchObject({ code: 'organization_required' });
    const undecided = await person.viewer();
    expect(undecided).toMatchObject({ organization: null, permissions: [] });
    expect(undecided.organizations.map(({ id }) => id).sort()).toEqual([first.id, second.id]);

    expect(await within(first.id.toUpperCase()).viewer()).toMatchObject({ role: 'admin' });
    expect(await within(second.id).viewer()).toMatchObject({ role: 'staff', organization: { id: second.id } });
    await expect(within(second.id).createSite({ name: 'East' })).rejects.toMatchObject({ code: 'forbidden' });
    for (const id of [third.id, randomUUID(), 'nonsense']) {
      await expect(within(id).tasks()).rejects.toThrow('You are not a member of this organization.');
    }

    const stream = within(second.id).subscribe(TaskUpdatedDocument, { after: await second.admin.updateCursor() });
    await first.admin.createTask({ title: 'First' });
    await second.admin.createTask({ title: 'Second' });
    expect(await stream.take(1)).toMatchObject([{ task: { title: 'Second' } }]);
  });

  it('cannot move a key to another organization', async () => {
    const [{ id, admin }, another] = [await app.createTenant(), await app.createTenant()];
    const within = (chosen: string) => connect(app.url, admin.secret, { 'x-organization-id': chosen });
    expect((await within(id).viewer()).organization?.id).toBe(id);
    await expect(within(another.id).tasks()).rejects.toMatchObject({ code: 'forbidden' });
  });
});
