import type { HitPolicy } from '../generated/graphql';
import { noteColumnOf, type Sheet, type SheetColumn } from './sheet';

export const hitPolicies: Record<HitPolicy, string> = {
  FIRST: 'First match wins',
  UNIQUE: 'Only one may match',
  ANY: 'Matches must agree',
  PRIORITY: 'Highest priority wins',
  COLLECT: 'Collect all matches',
  RULE_ORDER: 'List in row order',
  OUTPUT_ORDER: 'List by priority',
  COLLECT_SUM: 'Sum of the matches',
  COLLECT_MIN: 'Least of the matches',
  COLLECT_MAX: 'Greatest of the matches',
  COLLECT_COUNT: 'Count the matches',
};

export const isHitPolicy = (value: string): value is HitPolicy => Object.hasOwn(hitPolicies, value);

export const pathOf = (key: string) => `/decisions/${encodeURIComponent(key)}`;

const ROWS_NAMED = 8;

export function nameRows(rows: readonly number[]): string {
  const more = rows.length > ROWS_NAMED ? ` and ${rows.length - ROWS_NAMED} more` : '';
  return `${rows.length === 1 ? 'Row' : 'Rows'} ${rows.slice(0, ROWS_NAMED).join(', ')}${more}`;
}

function describe(word: string, { name, ...details }: SheetColumn): string {
  const given = Object.entries(details).filter(([, value]) => value);
  return [`${word}: ${name}`, ...given.map(([field, value]) => `${field}: ${value}`)].join('; ');
}

/** The table as lines that a person can compare. */
export function readable(sheet: Sheet): string {
  const [split, noteAt] = [sheet.inputs.length, noteColumnOf(sheet)];
  return [
    `Name: ${sheet.name}`,
    ...(sheet.description ? [`Description: ${sheet.description}`] : []),
    `Hit policy: ${hitPolicies[sheet.hitPolicy]}`,
    `Matching: ${sheet.loose ? 'any letter case' : 'exact'}`,
    ...sheet.inputs.map((column) => describe('If', column)),
    ...sheet.outputs.map((column) => describe('Then', column)),
    ...sheet.rows.map((row) => {
      const tests = row.slice(0, split).map((cell) => cell || 'any');
      const results = row.slice(split, noteAt).map((cell) => cell || '-');
      return `${tests.join(' | ')}  →  ${results.join(' | ')}${row[noteAt] ? `  (${row[noteAt]})` : ''}`;
    }),
  ].join('\n');
}
