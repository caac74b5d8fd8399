// npm run migration -- <name> [--custom]
// Has drizzle-kit write the next migration, then adds to each new table what drizzle cannot declare.
import { execFileSync } from 'node:child_process';
import { readdirSync, readFileSync, writeFileSync } from 'node:fs';

const monthly = ['events', 'audit_entries'];
const versioned = ['calendars', 'decision_versions', 'forms', 'reference_kinds', 'slas'];
const appendOnly = [
  ...monthly,
  ...versioned,
  'audit_links',
  'workflow_versions',
  'purposes',
  'persisted_operations',
  'disclosures',
  'emergency_disclosures',
];

const [name, ...flags] = process.argv.slice(2);
if (!name) throw new Error('Usage: npm run migration -- <name> [--custom]');

const before = new Set(readdirSync('drizzle'));
execFileSync('npx', ['drizzle-kit', 'generate', '--name', name, ...flags], { stdio: 'inherit' });

for (const file of readdirSync('drizzle').filter((entry) => entry.endsWith('.sql') && !before.has(entry))) {
  const text = readFileSync(`drizzle/${file}`, 'utf8').replace(
    /(CREATE TABLE "caregate"\."(\w+)" \(.*?\n\));/gs,
    (_, create, table) =>
      [
        `${create}${monthly.includes(table) ? ' PARTITION BY RANGE ("id")' : ''};`,
        `CALL caregate.isolate_tenants('caregate.${table}');`,
        ...(appendOnly.includes(table) ? [`CALL caregate.make_append_only('caregate.${table}');`] : []),
        ...(versioned.includes(table) ? [`CALL caregate.make_versioned('caregate.${table}');`] : []),
      ].join('\n'),
  );
  writeFileSync(`drizzle/${file}`, text);
}
