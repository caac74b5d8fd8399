import { withSession } from '../../src/db/session.js';

export const inDatabase = (url: string, name: string) => Object.assign(new URL(url), { pathname: `/${name}` }).href;

export async function firstValue(url: string, text: string): Promise<unknown> {
  const { rows } = await withSession(url, 'the benchmark', (client) => client.query({ text, rowMode: 'array' }));
  return rows[0]?.[0];
}

/** Each key is what follows FROM, and its value is the number of rows that must be there. */
export async function assertRows(url: string, expected: Record<string, number>): Promise<void> {
  for (const [from, count] of Object.entries(expected)) {
    const found = Number(await firstValue(url, `SELECT count(*) FROM ${from}`));
    if (found !== count) throw new Error(`Expected ${count} rows in ${from}, and found ${found}.`);
  }
}
