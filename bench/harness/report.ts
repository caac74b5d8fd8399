import { availableParallelism, cpus, totalmem } from 'node:os';

import type { Bench } from './bench.js';
import type { Result } from './compare.js';
import { firstValue } from './sql.js';
import { summarise } from './statistics.js';

export async function describeRun({ superuserUrl, backend, rounds, seconds, profile }: Bench): Promise<string> {
  const show = (setting: string) => firstValue(superuserUrl, `SHOW ${setting}`);
  return [
    `${availableParallelism()} cores of ${cpus()[0]?.model}, ${Math.round(totalmem() / 2 ** 30)} GiB, ${process.platform}`,
    `Node ${process.versions.node}`,
    `PostgreSQL ${await show('server_version')}, fsync ${await show('fsync')}, synchronous_commit ${await show('synchronous_commit')}`,
    `BullMQ on ${backend}`,
    `${rounds} × ${seconds} s${profile ? ', slowed by profiling' : ''}`,
  ].join('; ');
}

function withSpread(values: number[]): string {
  const { median, min, max } = summarise(values);
  const digits = median >= 100 ? 0 : median >= 10 ? 1 : 2;
  return `${median.toFixed(digits)} (${min.toFixed(digits)}–${max.toFixed(digits)})`;
}

/** Taken within each round. */
const ratioOf = ({ figures }: Result, baseline: Result) =>
  withSpread(figures.map((figure, round) => figure / baseline.figures[round]!));

/** Markdown tables of medians and ranges: one for each unit, or one in all if there are only two contenders. */
export function tabulate(results: Map<string, Result[]>): string {
  const names = [...results.values()][0]!.map(({ name }) => name);
  if (names.length > 2) return [...results].map(([unit, all]) => tabulateField(unit, all)).join('\n\n');
  const rows = [...results].map(([unit, pair]) => [
    unit,
    ...pair.map(({ figures }) => withSpread(figures)),
    ratioOf(pair[0]!, pair[1]!),
  ]);
  return markdownTable([['', ...names, 'ratio'], ...rows]);
}

function tabulateField(unit: string, results: Result[]): string {
  const baseline = results.at(-1)!;
  const rows = results.map((result) => [
    result.name,
    withSpread(result.figures),
    result === baseline ? '1' : ratioOf(result, baseline),
  ]);
  return markdownTable([['', unit, 'ratio'], ...rows]);
}

export function markdownTable([header = [], ...rows]: string[][]): string {
  const widths = header.map((_, column) => Math.max(...[header, ...rows].map((row) => row[column]!.length)));
  return [header, widths.map((width) => '-'.repeat(width)), ...rows]
    .map((row) => `| ${row.map((cell, at) => cell.padEnd(widths[at]!)).join(' | ')} |`)
    .join('\n');
}
