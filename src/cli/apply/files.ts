import { readdir, readFile, realpath, stat } from 'node:fs/promises';
import { basename, dirname, join, relative, resolve, sep } from 'node:path';

import { describeProblem } from '../../core/versioned/sources.js';
import { type Located, readYaml } from '../../engine/definition/read-yaml.js';
import { suggestOneOf } from '../../engine/mistakes.js';
import { decodeText } from '../../lib/decode-text.js';
import { messageOf, SetupError } from '../../lib/errors.js';
import { isObject, type Json } from '../../lib/json.js';
import type { Api } from '../api.js';
import { TEST_SUFFIX } from '../test/names.js';
import type { File, Item, Kind } from './kind.js';
import { decisions } from './kinds/decisions.js';
import { eventTypes } from './kinds/event-types.js';
import { kinds } from './kinds/index.js';
import { workflows } from './kinds/workflows.js';

export interface Declared {
  file: string;
  kind: Kind;
  item: Item;
}

export interface Contents {
  /** In the order to apply them. */
  declared: Declared[];
  /** Each with the reason. */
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
    else if (/\.(ya?ml|json|csv|dmn)$/i.test(name)) found.push(path);
  }
  return found.sort();
}

/** Reads one file, or every file of a known format below a folder. */
export async function readContents(api: Api, path: string): Promise<Contents> {
  const stats = await stat(path).catch(() => Promise.reject(new SetupError(`There is no folder or file at ${path}.`)));
  const top = dirname(stats.isDirectory() ? resolve(path) : dirname(resolve(path)));
  const contents: Contents = { declared: [], skipped: [], problems: [] };
  for (const file of stats.isDirectory() ? await findFiles(path) : [path]) {
    if (TEST_SUFFIX.test(file)) continue;
    const folders = relative(top, dirname(resolve(file))).split(sep);
    const byFolder = folders.flatMap((name) => kinds.filter(({ folder }) => folder === name)).at(-1);
    try {
      // Any sheet reads as a table, so one that merely lies around must not be sent.
      if (/\.csv$/i.test(file) && file !== path && byFolder !== decisions)
        contents.skipped.push(`${file} (a CSV file is read only below ${decisions.folder}/)`);
      else await readOne(api, file, byFolder, contents);
    } catch (error) {
      contents.problems.push(`${file}: ${messageOf(error)}`);
    }
  }
  const rank = ({ kind, item }: Declared) => kinds.indexOf(kind) * 1e10 + (item.version ?? 0);
  contents.declared.sort((a, b) => rank(a) - rank(b));
  const seen = new Map<string, string>();
  for (const { file, kind, item } of contents.declared.filter((each) => each.item.plan)) {
    const identity = `${kind.label} ${item.name}${item.version ? ` version ${item.version}` : ''}`;
    if (seen.has(identity))
      contents.problems.push(`${file}: The ${identity} is also declared in ${seen.get(identity)}.`);
    seen.set(identity, file);
  }
  return contents;
}

const sectionsIn = (value: Json) =>
  isObject(value) ? kinds.filter(({ section }) => section !== undefined && section in value) : [];

/** Beside its sections, a file may have fields that start with `x-`, as a place for anchors. */
function strayFields({ value, locate }: Located): string[] {
  const sections = kinds.flatMap(({ section }) => section ?? []);
  return Object.keys(isObject(value) ? value : {})
    .filter((field) => !sections.includes(field) && !field.startsWith('x-'))
    .map((field) => describeProblem(locate([field], `"${field}" is not a section.`, suggestOneOf(field, sections))));
}

/** The last resort, so that a file with a mistake in it is reported and not passed over. */
function likelyKind(value: Json): Kind | undefined {
  if (isObject(value) && ['key', 'steps', 'trigger'].some((field) => field in value)) return workflows;
  const named = [value].flat().some((entry) => isObject(entry) && 'name' in entry && !('dependencies' in entry));
  return named ? eventTypes : undefined;
}

async function readOne(api: Api, path: string, byFolder: Kind | undefined, contents: Contents): Promise<void> {
  const report = (problems: string[]) => contents.problems.push(...problems.map((problem) => `${path}: ${problem}`));
  const file: File = { name: basename(path), bytes: await readFile(path) };
  let held = [decisions];
  if (!/\.(csv|dmn)$/i.test(path)) {
    const source = decodeText(file.bytes);
    const read = readYaml(source);
    if (read.value === undefined) return void report(read.problems.map(describeProblem));
    file.yaml = { ...read, source };
    held = sectionsIn(read.value);
    if (held.length > 0) report(strayFields(read));
    else
      held = [
        kinds.findLast((kind) => kind.recognises?.(read.value)) ?? byFolder ?? likelyKind(read.value) ?? [],
      ].flat();
  }
  if (held.length === 0) contents.skipped.push(`${path} (no configuration)`);
  for (const kind of held) {
    const { items, problems } = await kind.read(file, api);
    report(problems);
    contents.declared.push(...items.map((item) => ({ file: path, kind, item })));
  }
}
