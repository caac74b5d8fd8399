import { sql } from 'drizzle-orm';
import pg from 'pg';
import { expect, it } from 'vitest';

import { types } from '../../src/db/connection.js';
import { useApp } from '../support/app.js';

const app = useApp({ workers: false });

it('sends the reads of one tick in one transaction, where each fails alone', async () => {
  const orm = app.services.database.reader((await app.createTenant()).id);
  const read = async (divisor: number) => (await orm.execute(sql`SELECT 6 / ${divisor}::int AS n, now()::text`))[0]!;
  const [first, second] = await Promise.all([read(1), read(2)]);
  expect([first.n, second.n, second.now]).toEqual([6, 3, first.now]);
  expect(await Promise.allSettled([1, 0, 2, 0, 3].map(read))).toMatchObject([
    { value: { n: 6 } },
    { reason: { cause: { state: '22012' } } },
    { value: { n: 3 } },
    { reason: { cause: { state: '22012' } } },
    { value: { n: 2 } },
  ]);
  const unprepared = () => orm.execute(sql`SELECT ${7}::int AS seven`);
  expect(await Promise.allSettled([read(0), unprepared(), unprepared()])).toMatchObject([
    { status: 'rejected' },
    { value: [{ seven: 7 }] },
    { value: [{ seven: 7 }] },
  ]);
});

it("lets an organization's requests share a transaction, and never two organizations'", async () => {
  const [ours, theirs] = [await app.createTenant(), await app.createTenant()];
  const { database } = app.services;
  const question = sql`SELECT id, pg_current_xact_id()::text AS transaction FROM caregate.organizations`;
  const askers = [ours, theirs, ...Array.from({ length: 30 }, () => ours)];
  const answers = await Promise.all(askers.map(({ id }) => database.commonReader(id).execute(question)));
  expect(answers).toMatchObject(askers.map(({ id }) => [{ id }]));
  // Ours are more than one transaction takes.
  expect(new Set(answers.map(([row]) => row!.transaction)).size).toBe(3);
});

it("reads instants as the driver does, in any server's time zone", () => {
  const [ours, theirs] = [types, pg.types].map((each) => each.getTypeParser(pg.types.builtins.TIMESTAMPTZ));
  for (const day of ['2026-12-20', '2000-02-29', '0020-01-02', '1850-01-01', '9999-12-30'])
    for (const time of ['00:00:00', '04:58:40.3', '23:59:59.05', '12:00:00.123456'])
      for (const zone of ['+00', '-05', '+05:30', '-09:30', '+14']) {
        const text = `${day} ${time}${zone}`;
        expect(ours(text), text).toEqual(theirs(text));
      }
});
