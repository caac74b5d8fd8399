import { existsSync } from 'node:fs';
import { delimiter, join } from 'node:path';

/** The path of the first of these programs on PATH. Without one, tests skip with a notice; under CI they fail. */
export function findProgram(...names: string[]): string | undefined {
  const folders = (process.env.PATH ?? '').split(delimiter);
  const found = names.flatMap((name) => folders.map((folder) => join(folder, name))).find((path) => existsSync(path));
  if (found) return found;
  if (process.env.CI === 'true') throw new Error(`${names[0]} is not installed, and CI may not skip its tests.`);
  process.stderr.write(`NOTICE: ${names[0]} is not installed, so the tests that need it are skipped.\n`);
}
