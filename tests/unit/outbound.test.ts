import { describe, expect, it, onTestFinished } from 'vitest';

import { readSettings } from '../../src/cli/settings.js';
import { systemClock } from '../../src/lib/clock.js';
import { mayDial, parseAllowedHosts, urlRefusal } from '../../src/lib/outbound/addresses.js';
import { type Call, createOutbound, readRetryAfter } from '../../src/lib/outbound/client.js';
import { startReceiver } from '../support/receiver.js';

const none = parseAllowedHosts('')!;
const words = (text: string) => text.trim().split(/\s+/);

describe('the address check, which opens no connection', () => {
  it('refuses all that is not public, in any form', () => {
    const refused = words(`
      0.0.0.0 10.1.2.3 100.64.0.1 127.0.0.1 127.9.9.9 169.254.1.1 172.16.0.1 172.31.255.255 192.168.0.1 192.0.0.8
      198.18.0.1 224.0.0.1 240.0.0.1 255.255.255.255 :: ::1 fe80::1 fe80::1%eth0 fc00::1 fd12::1 fec0::1 ff02::1
      ::ffff:10.0.0.1 ::ffff:7f00:1 ::7f00:1 ::ffff:0:a00:1 64:ff9b::a00:1 64:ff9b:1::808:808 2002:a00:1:: 2001::1
      2001:db8::1 nonsense`);
    expect(refused.filter((address) => mayDial(none, 'a.example', address))).toEqual([]);
    const open = words('8.8.8.8 172.32.0.1 100.128.0.1 2606:4700::1111 ::ffff:8.8.8.8 64:ff9b::808:808');
    expect(open.filter((address) => !mayDial(none, 'a.example', address))).toEqual([]);
  });

  it('sees through the spellings of an address in a URL', () => {
    for (const host of words('127.0.0.1 127.1 2130706433 0x7f.1 0177.0.0.1 127.0.0.1. [::1] [::ffff:127.0.0.1] 0'))
      expect(urlRefusal(none, `https://${host}/`), host).toMatch(/^must be at a public address/);
    expect(urlRefusal(none, 'http://a.example/')).toMatch(/^must use https/);
    expect(urlRefusal(none, 'https://me:secret@a.example/')).toMatch(/user name or password/);
    for (const url of ['ftp://a.example/', 'a.example']) expect(urlRefusal(none, url)).toMatch(/^must be a URL/);
    expect(urlRefusal(none, 'https://a.example:8443/in?x=1')).toBeUndefined();
  });

  it('allows the listed names, addresses and ranges, and no more', () => {
    const allowed = parseAllowedHosts('EHR.internal, 10.1.0.0/16,[::1], fd00::/8')!;
    const dials = (pair: string) => mayDial(allowed, words(pair)[0]!, words(pair)[1]!);
    expect(['ehr.internal. 192.168.0.9', 'a 10.1.2.3', 'a ::ffff:10.1.2.3', 'a ::1', 'a fd00::5'].every(dials)).toBe(
      true,
    );
    expect(['x.ehr.internal 192.168.0.9', 'a 10.2.0.1', 'a 127.0.0.1', 'a 64:ff9b::a01:203'].filter(dials)).toEqual([]);
    expect(urlRefusal(allowed, 'http://ehr.internal:8080/')).toBeUndefined();
    for (const list of ['http://a.example', 'a.example:80', '*', '10.0.0.0/33', '10.1'])
      expect(() => readSettings({ CAREGATE_ALLOW_HOSTS: list }), list).toThrow(/^CAREGATE_ALLOW_HOSTS must list/);
  });
});

describe('the client', () => {
  function clientAllowing(list: string) {
    const outbound = createOutbound(parseAllowedHosts(list)!, systemClock);
    onTestFinished(() => outbound.close());
    return (url: string, more: Partial<Call> = {}) => outbound.call({ url, method: 'POST', body: 'hello', ...more });
  }

  it('does not connect to loopback, by address or by name, unless it is listed', async () => {
    const { server, port } = await startReceiver(() => ({ body: 'welcome' }));
    let connections = 0;
    server.on('connection', () => connections++);
    for (const origin of ['http://127.0.0.1', 'https://127.0.0.1', 'http://localhost', 'https://localhost']) {
      const answer = await clientAllowing('')(`${origin}:${port}/`);
      expect(answer, origin).toMatchObject({ error: { code: 'address_refused', transient: false } });
    }
    expect(connections).toBe(0);
    const answer = await clientAllowing('127.0.0.1')(`http://127.0.0.1:${port}/`);
    expect(answer).toMatchObject({ ok: true, statusCode: 200, body: Buffer.from('welcome') });
  });

  it('tells final statuses from passing ones, and follows no redirect', async () => {
    const elsewhere = await startReceiver();
    const headers = { location: elsewhere.url, 'retry-after': '7' };
    const { url } = await startReceiver(({ path }) => ({ status: Number(path.slice(1)), headers, body: 'private' }));
    const call = clientAllowing('127.0.0.1');
    for (const statusCode of [302, 307, 400, 404, 408, 410, 429, 500, 503]) {
      const transient = [408, 429, 500, 503].includes(statusCode);
      const error = { code: `http_${statusCode}`, transient, message: expect.not.stringContaining('private') };
      expect(await call(`${url}/${statusCode}`)).toEqual({ ok: false, statusCode, error, retryAfterMs: 7000 });
    }
    expect(elsewhere.requests).toEqual([]);
  });

  it('bounds the size and the time of a response, and reports a broken call without its contents', async () => {
    const receiver = await startReceiver(() => ({ body: 'x'.repeat(300_000) }));
    const call = clientAllowing('127.0.0.1');
    const codeOf = async (more: Partial<Call>) => {
      const answer = await call(receiver.url, more);
      expect(JSON.stringify(answer)).not.toContain('private');
      return answer.ok ? 'ok' : `${answer.error.code} ${answer.error.transient}`;
    };
    expect(await codeOf({ maxResponseBytes: 1024 })).toBe('response_too_large false');
    expect(await codeOf({ maxResponseBytes: 0 })).toBe('ok');
    expect(await codeOf({ headers: { 'x-note': 'private\r\nx: y' } })).toBe('invalid_request false');
    receiver.respond = (_, raw) => new Promise(() => raw.destroy());
    expect(await codeOf({})).toBe('connection_failed true');
    receiver.respond = (_, raw) => new Promise(() => raw.write('private, and never ending'));
    expect(await codeOf({ timeoutMs: 100 })).toBe('timeout true');
    receiver.hold();
    expect(await codeOf({ timeoutMs: 100 })).toBe('timeout true');
  });

  it('reads Retry-After as seconds or a date, up to a day', () => {
    const read = (header: string) => readRetryAfter(header, new Date('2030-01-01T00:00:00Z'));
    expect(['90', 'Tue, 01 Jan 2030 00:02:00 GMT', '9999999999'].map(read)).toEqual([90_000, 120_000, 86_400_000]);
    expect(['soon', '0', 'Mon, 01 Jan 2029 00:00:00 GMT'].map(read)).toEqual([undefined, undefined, undefined]);
  });
});
