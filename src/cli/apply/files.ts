import { readdir, readFile, realpath, stat } from 'node:fs/promises';
import { join, relative, sep } from 'node:path';

import { describeProblem } from '../../core/workflows/checks.js';
import { readYaml } from '../../engine/definition/read-yaml.js';
import { decodeText } from '../../lib/decode-text.js';
import { messageOf, SetupError } from '../../lib/errors.js';
import { TEST_SUFFIX } from '../test/names.js';
import type { Item, Kind } from './kind.js';
import { kinds } from './kinds.js';

export interface Declared {
  file: string;
  kind: Kind;
  item: Item;
}

export interface Contents {
  /** In the order to apply them. */
  declared: Declared[];
  skipped: string[];
  problems: string[];
}

/** Links are followed, and `visited` keeps one that leads back from being followed for ever. */
export async function findFiles(folder: string, visited = new Set<string>()): Promise<string[]> {
  const real = await realpath(folder);
  if (visited.has(real)) return [];
  visited.add(real);
  const names = await readdir(folder).catch((error: unknown) => {
    throw new SetupError(`Cannot read the folder ${folder}: ${messageOf(error)}`);
  });
  const found: string[] = [];
  for (const name of names) {
    if (name.startsWith('.') || name === 'node_modules') continue;
    const path = join(folder, name);
    if ((await stat(path).catch(() => undefined))?.isDirectory()) found.push(...(await findFiles(path, visited)));
    else if (/\.(ya?ml|json)$/i.test(name)) found.push(path);
  }
  return found.sort();
}

/** Reads one file, or every YAML and JSON file below a folder. */
export async function readContents(path: string): Promise<Contents> {
  const stats = await stat(path).catch(() => Promise.reject(new SetupError(`There is no folder or file at ${path}.`)));
  const contents: Contents = { declared: [], skipped: [], problems: [] };
  for (const file of stats.isDirectory() ? await findFiles(path) : [path]) {
    if (TEST_SUFFIX.test(file)) continue;
    try {
      readOne(decodeText(await readFile(file)), file, relative(path, file).split(sep), contents);
    } catch (error) {
      contents.problems.push(`${file}: ${messageOf(error)}`);
    }
  }
  const rank = ({ kind, item }: Declared) => kinds.indexOf(kind) * 1e9 + (item.version ?? 0);
  contents.declared.sort((a, b) => rank(a) - rank(b));
  const seen = new Map<string, string>();
  for (const { file, kind, item } of contents.declared) {
    const identity = `${kind.label} ${item.name}${item.version ? ` version ${item.version}` : ''}`;
    if (seen.has(identity))
      contents.problems.push(`${file}: The ${identity} is also declared in ${seen.get(identity)}.`);
    seen.set(identity, file);
  }
  return contents;
}

function readOne(source: string, file: string, folders: string[], contents: Contents): void {
  const read = readYaml(source);
  const report = (problems: typeof read.problems) =>
    contents.problems.push(...problems.map((problem) => `${file}: ${describeProblem(problem)}`));
  if (read.value === undefined) return void report(read.problems);
  const kind =
    kinds.find(({ folder }) => folders.includes(folder)) ?? kinds.findLast((each) => each.recognises(read.value));
  if (!kind) return void contents.skipped.push(file);
  const { items, problems } = kind.read(source, read);
  report(problems);
  contents.declared.push(...items.map((item) => ({ file, kind, item })));
}
