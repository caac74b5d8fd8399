import { and, eq, getTableColumns, gt } from 'drizzle-orm';
import { z } from 'zod';

import { madeBetween } from '../../db/conditions.js';
import { auditEntries, auditLinks } from '../../db/tables/index.js';
import { toCsv } from '../../lib/csv.js';
import { limits } from '../../lib/limits.js';
import { authorize } from '../access/caller.js';
import { defineAction } from '../action.js';
import { cursorText } from '../input.js';
import { cursorOf, windowOf } from '../paging.js';
import { sealAuditLog } from './sealer.js';
import { upkeepEntity } from './upkeep.js';

export const auditFormats = ['JSONL', 'CSV'] as const;

/** Their names and order are public. A new column of the log comes last. */
const columns = { position: auditLinks.position, hash: auditLinks.hash, ...getTableColumns(auditEntries) };
const names = Object.keys(columns) as (keyof typeof columns)[]; // Object.keys() widens to string.

const exportPage = defineAction({
  name: 'exportAuditEntries',
  permission: 'audit.read',
  input: z.object({
    format: z.enum(auditFormats).nullish(),
    since: z.date().nullish(),
    until: z.date().nullish(),
    after: cursorText.nullish(),
  }),
  async run(act, { format, since, until, after }) {
    const { afterId } = windowOf({ after });
    const found = await act.orm
      .select(columns)
      .from(auditEntries)
      .leftJoin(auditLinks, eq(auditLinks.id, auditEntries.id))
      .where(
        and(madeBetween(auditEntries.id, since, until), afterId === null ? undefined : gt(auditEntries.id, afterId)),
      )
      .orderBy(auditEntries.id)
      .limit(limits.auditExportRows + 1);
    const rows = found.slice(0, limits.auditExportRows);
    const last = found.length > rows.length ? rows.at(-1) : undefined;
    act.record(upkeepEntity, act.organizationId, null, { exported: rows.length });
    return {
      content:
        format === 'CSV'
          ? toCsv(names, rows, { header: after == null })
          : rows.map((row) => `${JSON.stringify(row)}\n`).join(''),
      count: rows.length,
      nextCursor: last ? cursorOf(last) : null,
    };
  },
});

/** An action, so that the log shows who took it. */
export const exportAuditEntries: typeof exportPage = {
  ...exportPage,
  async perform(services, caller, input) {
    authorize(caller, exportPage.permission);
    if (input.after == null) await sealAuditLog(services, caller.organizationId);
    return exportPage.perform(services, caller, input);
  },
};
