import pg from 'pg';
import { expect, it, onTestFinished } from 'vitest';

import { connectApi } from '../../src/cli/api.js';
import { exportAudit, type ExportOptions, verifyAudit } from '../../src/cli/audit.js';
import { maintain } from '../../src/jobs/maintenance.js';
import { createIdSource } from '../../src/lib/ids.js';
import { useApp } from '../support/app.js';
import { times } from '../support/calls.js';
import { launch } from '../support/processes.js';
import type { Tenant } from '../support/tenant.js';

const app = useApp({ workers: false });

/** As a superuser could: with the triggers off. */
const tamper = (text: string) => app.database.sql(`SET session_replication_role = replica; ${text}`);

const hourOldId = createIdSource({ now: () => new Date(Date.now() - 3_600_000) });
const insertion = ({ id }: Tenant, ids: string[]) =>
  `INSERT INTO caregate.audit_entries (organization_id, id, created_at, action, outcome, request_id)
   SELECT '${id}', unnest('{${ids.join()}}'::uuid[]), now(), '=action', 'SUCCEEDED', 'r'`;

/** A sealed log of a few entries, and their IDs by position. */
async function sealedLog() {
  const tenant = await app.createTenant();
  for (const name of 'abcdef') await tenant.admin.createSite({ name });
  const head = await tenant.admin.auditHead();
  const links = await app.database.sql(
    'SELECT id FROM caregate.audit_links WHERE organization_id = $1 ORDER BY position',
    [tenant.id],
  );
  const problems = async (head?: string) => (await tenant.admin.auditVerification({ head })).problems;
  return { ...tenant, head, problems, at: ['', ...links.map(({ id }) => id as string)] };
}

it('says which entry was edited, removed, inserted or reordered, in that organization alone', async () => {
  const [log, other] = [await sealedLog(), await sealedLog()];
  const { at } = log;
  expect(await log.admin.auditVerification({ head: log.head })).toMatchObject({ intact: true, checked: at.length - 1 });
  const [forged, move] = [
    hourOldId(),
    (id: string, to: number) => `UPDATE caregate.audit_links SET position = ${to} WHERE id = '${id}';`,
  ];
  await tamper(`UPDATE caregate.audit_entries SET elevation_id = id WHERE id = '${at[1]}';
    DELETE FROM caregate.audit_entries WHERE id = '${at[2]}';
    ${move(at[3]!, 0)} ${move(at[4]!, 3)} ${move(at[3]!, 4)} ${insertion(log, [forged])}`);
  expect(await log.problems()).toEqual([
    { kind: 'EDITED', position: 1, entryId: at[1] },
    { kind: 'REMOVED', position: 2, entryId: at[2] },
    { kind: 'REORDERED', position: 3, entryId: at[4] },
    { kind: 'REORDERED', position: 5, entryId: at[5] },
    { kind: 'INSERTED', position: null, entryId: forged },
  ]);
  expect(await other.problems(other.head)).toEqual([]);

  const run = await launch(['audit', 'verify', log.head, '--url', app.url], { CAREGATE_KEY: log.admin.secret });
  expect(await run.ended).toMatchObject({
    code: 1,
    stdout: expect.stringContaining(`edited: position 1, entry ${at[1]}`),
  });
});

it('finds an entry that went with its link, and with a head, an end that was cut off', async () => {
  const log = await sealedLog();
  const last = log.at.length - 1;
  const remove = (position: number) =>
    tamper(
      ['entries', 'links']
        .map((table) => `DELETE FROM caregate.audit_${table} WHERE id = '${log.at[position]}'`)
        .join(';'),
    );
  await remove(last);
  await log.admin.createSite({ name: 'Takes the place' });
  expect(await log.problems()).toEqual([]);
  expect(await log.problems(log.head)).toEqual([{ kind: 'TRUNCATED', position: last, entryId: null }]);
  await remove(2);
  expect(await log.problems()).toEqual([{ kind: 'REMOVED', position: 2, entryId: null }]);
  await expect(log.problems('7')).rejects.toMatchObject({
    code: 'invalid_input',
    fields: { head: expect.any(String) },
  });
});

it("seals a slow transaction's entry, however many passes it outlasts", async () => {
  const tenant = await app.createTenant();
  const slow = new pg.Client({ connectionString: app.database.appUrl });
  await slow.connect();
  onTestFinished(() => slow.end());
  const id = hourOldId();
  await slow.query(`BEGIN; SET LOCAL caregate.organization_id = '${tenant.id}'; ${insertion(tenant, [id])}`);
  for (let pass = 0; pass < 3; pass++) await tenant.admin.auditHead();
  await slow.query('COMMIT');
  await maintain(app.services);
  expect(await app.database.sql('SELECT id FROM caregate.audit_links WHERE id = $1', [id])).toEqual([{ id }]);
  expect(await tenant.admin.auditVerification()).toMatchObject({ intact: true });
  expect(await app.platform.auditVerification()).toMatchObject({ intact: true });
});

it('outlives a new column and a new time zone, and covers that column', async () => {
  const log = await sealedLog();
  const database = new URL(app.database.appUrl).pathname.slice(1);
  await tamper(
    `ALTER TABLE caregate.audit_entries ADD later text; ALTER DATABASE ${database} SET timezone = 'Asia/Tokyo'`,
  );
  const api = connectApi((await app.addNode({ workers: false })).url, log.admin.secret!);
  expect(await verifyAudit(api, log.head, () => undefined)).toBe(true);
  await tamper(`UPDATE caregate.audit_entries SET later = '' WHERE id = '${log.at[1]}'`);
  expect(await log.problems()).toMatchObject([{ kind: 'EDITED', position: 1 }]);
});

it('seals from two callers at once, and verifies and exports in pages', async () => {
  const tenant = await app.createTenant();
  const ids = times(5001, () => hourOldId());
  await tamper(insertion(tenant, ids));
  const [head, same] = await Promise.all([tenant.admin.auditHead(), tenant.admin.auditHead()]);
  expect(same).toBe(head);
  const total = Number.parseInt(head);
  const first = await tenant.admin.auditVerification({ first: 2000 });
  const rest = await tenant.admin.auditVerification({ after: first.nextCursor });
  expect([first, rest]).toMatchObject([
    { intact: true, checked: 2000 },
    { intact: true, checked: total - 2000, nextCursor: null },
  ]);

  async function linesOf(options: ExportOptions) {
    let text = '';
    for await (const page of exportAudit(connectApi(app.url, tenant.admin.secret!), options)) text += page;
    return text.trimEnd().split(/\r?\n/);
  }
  const entries = (await linesOf({ format: 'jsonl' })).map((line) => JSON.parse(line));
  expect(entries.slice(0, ids.length).map(({ id }) => id)).toEqual(ids);
  expect(`${entries[total - 1].position}:${entries[total - 1].hash}`).toBe(head);
  expect(entries.slice(total)).toMatchObject([{ action: 'exportAuditEntries', diff: { exported: { to: 5000 } } }]);
  const [header, ...rows] = await linesOf({ format: 'csv', until: new Date(Date.now() - 1_800_000).toISOString() });
  expect(header).toMatch(/^position,hash,organizationId,id,createdAt,/);
  expect(rows.filter((row) => row.includes(",'=action,"))).toHaveLength(ids.length);
  expect(rows).toHaveLength(ids.length);
});
