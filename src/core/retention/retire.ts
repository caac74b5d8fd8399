import { join } from 'node:path';

import { getTableName, sql } from 'drizzle-orm';
import type pg from 'pg';

import { dropMonth, type Month, monthsOf } from '../../db/partitions.js';
import { withSession } from '../../db/session.js';
import { writeArchive } from '../../lib/archive-file.js';
import { codeOf, messageOf, SetupError } from '../../lib/errors.js';
import { LOWEST_ID } from '../../lib/ids.js';
import { readInUtc } from '../audit/chain.js';
import { auditUpkeep, everyScope } from '../audit/upkeep.js';
import type { Services } from '../services.js';
import { runWork } from '../work.js';
import { policies, type Policy } from './policies.js';

/** An event may have 256 KiB. */
const ROWS_PER_PAGE = 200;

export interface Retention {
  /** How many whole months are kept before the present one. */
  months: number;
  archiveDir: string;
  ownerUrl: string;
}

export interface Retired {
  partition: string;
  archived: number;
  kept: number;
  file: string | null;
}

/** One organization's part of a month. */
interface Share {
  archived: number;
  spared: Set<string>;
}

/** Archives and drops the months that are past retention, oldest first. Safe to repeat, and to break off. */
export function applyRetention(services: Services, retention: Retention): Promise<Retired[]> {
  const now = services.clock.now();
  const cutoff = new Date(Date.UTC(now.getUTCFullYear(), now.getUTCMonth() - retention.months));
  return withSession(retention.ownerUrl, 'DATABASE_URL', async (owner) => {
    await owner.query(`SELECT pg_advisory_lock(hashtextextended('caregate.retention', 0))`);
    const retired: Retired[] = [];
    for (const policy of policies) {
      for (const month of await monthsOf(owner, getTableName(policy.table))) {
        if (month.end <= cutoff) retired.push(await retire(services, owner, retention.archiveDir, policy, month));
      }
    }
    return retired;
  });
}

async function retire(
  services: Services,
  owner: pg.Client,
  folder: string,
  policy: Policy,
  month: Month,
): Promise<Retired> {
  // A month that had rows spared comes up again, so each run has a file of its own.
  const runId = services.newId();
  const file = `${month.name}.${runId}.jsonl.gz`;
  const shares = new Map<string, Share>();
  await writeArchive(join(folder, file), linesOf(services, policy, month, shares)).catch((error: unknown) => {
    if (codeOf(error) === undefined) throw error;
    throw new SetupError(`Cannot write to CAREGATE_ARCHIVE_DIR, so ${month.name} stays: ${messageOf(error)}`);
  });
  const sum = (count: (share: Share) => number) => [...shares.values()].reduce((all, share) => all + count(share), 0);
  const archived = sum((share) => share.archived);
  if (archived === 0 && shares.size > 0)
    return { partition: month.name, archived, kept: sum(({ spared }) => spared.size), file: null };

  for (const [organizationId, { archived, spared }] of shares) {
    if (archived === 0) continue;
    const figures = {
      archived,
      before: month.end,
      file,
      ...(await policy.release(services, organizationId, month, spared)),
    };
    await runWork(services, organizationId, (work) => auditUpkeep(work, policy.action, runId, figures));
  }
  // What was spared is in no archive, so it stays even if nothing needs it any more.
  const staying = ({ spared }: Share) =>
    sql`SELECT unnest(${sql.param([...spared])}::uuid[]) UNION (${policy.spared(month)})`;
  const kept = await dropMonth(owner, month, new Map([...shares].map(([id, share]) => [id, staying(share)])));
  return { partition: month.name, archived, kept, file: archived > 0 ? file : null };
}

/** The rows that can go, as the database has them. It fills `shares` for each organization that has any in the month. */
async function* linesOf(services: Services, policy: Policy, month: Month, shares: Map<string, Share>) {
  const { database } = services;
  for await (const organizationId of everyScope(services)) {
    const pageAfter = (after: string) =>
      database.transact(organizationId, (transaction) => {
        readInUtc(transaction);
        return transaction.orm.execute<{ id: string; line: string }>(sql`
          SELECT id, translate(row_to_json(stored)::text, E'\\n\\r', '  ') AS line FROM ${policy.table} AS stored
          WHERE id >= ${month.from} AND id > ${after} AND id < ${month.until} ORDER BY id LIMIT ${ROWS_PER_PAGE}`);
      });
    let rows = await pageAfter(LOWEST_ID);
    if (rows.length === 0) continue;
    const wanted = await database.reader(organizationId).execute<{ id: string }>(policy.spared(month));
    const needed = new Set(wanted.map(({ id }) => id));
    const share: Share = { archived: 0, spared: new Set() };
    shares.set(organizationId, share);
    for (let last; (last = rows.at(-1)); rows = await pageAfter(last.id)) {
      for (const { id } of rows) if (needed.has(id)) share.spared.add(id);
      const lines = rows.filter(({ id }) => !needed.has(id)).map(({ line }) => `${line}\n`);
      share.archived += lines.length;
      yield lines.join('');
    }
  }
}
