import { type Alias, isAlias, isMap, isScalar, isSeq, type Node, type ParsedNode, visit, type YAMLMap } from 'yaml';

import { isObject, type Json, type JsonObject } from '../../lib/json.js';
import { formatBytes, limits } from '../../lib/limits.js';
import { isStorable, UNSTORABLE } from '../../lib/text.js';
import { type Mistake, type Path, quote } from '../mistakes.js';
import { MAX_PROBLEMS } from './problems.js';
import {
  type Finding,
  MAX_FILE_DEPTH,
  MAX_FILE_VALUES,
  tooDeep,
  tooManyValues,
  unquotedPlaceholder,
} from './yaml-syntax.js';

/** For each list or object, where in the text each of its items or keys starts. */
export type Offsets = Map<object, Map<string | number, number>>;

interface Reading {
  readonly text: string;
  readonly anchored: Map<Alias, Node | undefined>;
  readonly offsets: Offsets;
  readonly findings: Finding[];
  readonly path: Path;
  values: number;
  /** Of text and keys. Never more than the file has, unless aliases repeat them. */
  characters: number;
  /** The limit that stopped the reading. */
  exceeded?: Finding;
}

/** Puts a stand-in where it finds a mistake, so that the rest can be checked. Gives no value once past a limit. */
export function toValue(root: ParsedNode, text: string): { value?: Json; offsets: Offsets; findings: Finding[] } {
  const reading: Reading = {
    text,
    anchored: resolveAliases(root),
    offsets: new Map(),
    findings: [],
    path: [],
    values: 0,
    characters: 0,
  };
  const value = convert(root, reading);
  const { offsets, findings, exceeded } = reading;
  return exceeded ? { offsets, findings: [exceeded] } : { value, offsets, findings };
}

/** In one pass; the library searches the whole document again for each alias. */
function resolveAliases(root: Node): Reading['anchored'] {
  const anchors = new Map<string, Node>();
  const anchored: Reading['anchored'] = new Map();
  visit(root, {
    Alias: (_, alias) => void anchored.set(alias, anchors.get(alias.source)),
    Value: (_, node) => void (node.anchor && anchors.set(node.anchor, node)),
  });
  return anchored;
}

function offsetOf(node: unknown): number | undefined {
  return isScalar(node) || isMap(node) || isSeq(node) || isAlias(node) ? node.range?.[0] : undefined;
}

function note(node: unknown, mistake: Mistake, reading: Reading): void {
  if (reading.findings.length >= MAX_PROBLEMS) return;
  reading.findings.push({ path: [...reading.path], ...mistake, offset: offsetOf(node) ?? 0 });
}

function count(node: unknown, text: string, reading: Reading): void {
  const offset = offsetOf(node) ?? 0;
  reading.values += 1;
  reading.characters += text.length;
  if (reading.values > MAX_FILE_VALUES) reading.exceeded ??= { ...tooManyValues, offset };
  if (reading.characters > limits.definitionBytes) {
    const message = `The file is larger than ${formatBytes(limits.definitionBytes)} once its aliases are expanded.`;
    reading.exceeded ??= { code: 'limit_exceeded', message, offset };
  }
}

function convert(node: unknown, reading: Reading): Json {
  if (reading.exceeded) return null;
  if (isAlias(node)) return convertAlias(node, reading);
  count(node, isScalar(node) && typeof node.value === 'string' ? node.value : '', reading);
  if (isScalar(node)) return convertScalar(node.value, node, reading);
  if (!isSeq(node) && !isMap(node)) return null;
  if (reading.path.length >= MAX_FILE_DEPTH) reading.exceeded = { ...tooDeep, offset: offsetOf(node) ?? 0 };
  if (isMap(node)) return convertMap(node, reading);

  const list = node.items.map((item, index) => convertChild(item, index, reading));
  reading.offsets.set(list, new Map(node.items.map((item, index) => [index, offsetOf(item) ?? 0])));
  return list;
}

function convertChild(node: unknown, key: string | number, reading: Reading): Json {
  reading.path.push(key);
  const value = convert(node, reading);
  reading.path.pop();
  return value;
}

function convertAlias(alias: Alias, reading: Reading): Json {
  const target = reading.anchored.get(alias);
  // An anchor comes before its aliases, so one that has not ended yet contains this alias.
  if (target && (target.range?.[1] ?? 0) <= (offsetOf(alias) ?? 0)) return convert(target, reading);
  const text = `*${alias.source}`;
  const mistake = target
    ? { message: `The alias ${quote(text)} is inside the value that it names.` }
    : {
        message: `YAML reads ${quote(text)} as an alias, and no anchor has that name.`,
        suggestion: `If it is text, put it in quotes: ${quote(text)}.`,
      };
  count(alias, text, reading);
  note(alias, mistake, reading);
  return text;
}

function convertScalar(value: unknown, node: Node, reading: Reading): Json {
  if (typeof value === 'string') {
    if (!isStorable(value)) note(node, { message: `This text ${UNSTORABLE}.`, suggestion: 'Remove it.' }, reading);
    return value;
  }
  if (typeof value !== 'number') return typeof value === 'boolean' ? value : null;
  const source = sourceOf(node, reading);
  if (!Number.isFinite(value) || (/^[-+]?\d+$/.test(source) && !Number.isSafeInteger(value))) {
    const message = `${quote(source)} is not a number that can be stored exactly.`;
    note(node, { message, suggestion: 'Put it in quotes to keep it as text.' }, reading);
    return source;
  }
  return value;
}

function sourceOf({ range }: Node, { text }: Reading): string {
  return range ? text.slice(range[0], range[1]) : '';
}

function convertMap(node: YAMLMap, reading: Reading): Json {
  if (node.flow && reading.text.startsWith('{{', offsetOf(node))) {
    note(node, unquotedPlaceholder, reading);
    const source = sourceOf(node, reading);
    reading.characters += source.length;
    return source;
  }

  const entries = new Map<string, Json>();
  const offsets = new Map<string | number, number>();
  const merged: JsonObject[] = [];
  for (const { key, value } of node.items) {
    if (!isScalar(key)) {
      count(key, '', reading);
      note(key, { message: 'A key must be plain text.', suggestion: 'Put it in quotes.' }, reading);
      continue;
    }
    // From the source, so that the keys 1.0 and 007 stay as they were written.
    const name = key.source ?? '';
    convertScalar(name, key, reading);
    reading.characters += name.length;
    const child = convertChild(value, name, reading);
    if (name === '<<' && key.type === 'PLAIN') {
      const sources = Array.isArray(child) ? child : [child];
      for (const source of sources) if (isObject(source)) merged.push(source);
      if (!sources.every(isObject)) note(key, { message: '<< merges only maps, as in <<: *defaults.' }, reading);
    } else if (entries.has(name)) {
      const message = `The key ${quote(name)} appears twice.`;
      const suggestion = 'Remove one. If a new list item starts here, put "- " before it.';
      note(key, { path: [...reading.path, name], message, suggestion }, reading);
    } else {
      entries.set(name, child);
      offsets.set(name, offsetOf(key) ?? 0);
    }
  }
  for (const source of merged) {
    for (const [name, child] of Object.entries(source)) {
      if (entries.has(name)) continue;
      entries.set(name, child);
      offsets.set(name, reading.offsets.get(source)?.get(name) ?? 0);
    }
  }
  const object = Object.fromEntries(entries);
  reading.offsets.set(object, offsets);
  return object;
}
