import { describeProblem } from '../../core/workflows/checks.js';
import { SetupError } from '../../lib/errors.js';
import { type Api, ApiError } from '../api.js';
import { readContents } from './files.js';
import { kinds } from './kinds.js';

/** Makes the organization match the files. What they do not mention is left alone. */
export async function apply(api: Api, path: string, print: (line: string) => void): Promise<void> {
  const { declared, skipped, problems } = await readContents(path);
  for (const [index, { file, kind, item }] of declared.entries()) {
    const earlier = declared.slice(0, index).flatMap((other) => (other.kind === kind ? other.item : []));
    for (const problem of await item.check(api, earlier)) problems.push(`${file}: ${describeProblem(problem)}`);
  }
  if (problems.length > 0) throw new SetupError(`${problems.join('\n')}\nNothing was applied.`);
  const known = kinds.map(({ label }) => label).join(' or ');
  if (declared.length === 0) throw new SetupError(`Found no ${known} in ${path}.`);
  for (const file of skipped) print(`skipped    ${file} (no ${known})`);

  const counts = { CREATED: 0, UPDATED: 0, UNCHANGED: 0 };
  for (const { file, kind, item } of declared) {
    const {
      change,
      version,
      warnings = [],
    } = await item.apply(api).catch((error: unknown) => {
      throw error instanceof ApiError ? new SetupError(`${file}: ${kind.label} ${item.name}: ${error.message}`) : error;
    });
    counts[change] += 1;
    print(`${change.toLowerCase().padEnd(10)} ${kind.label} ${item.name} (version ${version})`);
    for (const warning of warnings) print(`  warning: ${file}: ${describeProblem(warning)}`);
  }
  print(`${counts.CREATED} created, ${counts.UPDATED} updated, ${counts.UNCHANGED} unchanged`);
}
