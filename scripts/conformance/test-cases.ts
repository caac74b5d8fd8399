import { XMLParser } from 'fast-xml-parser';

import { formatTemporal, readTemporal } from '../../src/engine/decisions/feel/temporal.js';
import { isObject, type Json, type JsonObject } from '../../src/lib/json.js';

/** Reads the DMN TCK's files of test cases. */

export interface TestCase {
  id: string;
  /** decision, bkm or decisionService. */
  type: string;
  facts: JsonObject;
  results: { name: string; expected: Json; isError: boolean }[];
}

/** Attributes start with @. Every element is a list. */
interface Element {
  '#text'?: string;
  [attribute: `@${string}`]: string | undefined;
  testCases?: Element[];
  modelName?: Element[];
  testCase?: Element[];
  inputNode?: Element[];
  resultNode?: Element[];
  expected?: Element[];
  value?: Element[];
  component?: Element[];
  list?: Element[];
  item?: Element[];
}

const parser = new XMLParser({
  ignoreAttributes: false,
  attributeNamePrefix: '@',
  removeNSPrefix: true,
  parseTagValue: false,
  trimValues: false,
  htmlEntities: true,
  alwaysCreateTextNode: true,
  isArray: (_name, _path, _isLeaf, isAttribute) => !isAttribute,
});

function valueOf({ value: [value] = [], list: [list] = [], component }: Element = {}): Json {
  if (component) return Object.fromEntries(component.map((each) => [each['@name'] ?? '', valueOf(each)]));
  if (list) return list['@nil'] === 'true' ? null : (list.item ?? []).map(valueOf);
  if (!value || value['@nil'] === 'true') return null;
  const [text, type] = [value['#text'] ?? '', value['@type']?.replace(/^.*:/, '') ?? 'string'];
  if (/^(decimal|double|float|int|integer|long)$/.test(type)) return Number(text);
  if (type === 'boolean') return /^\s*(true|1)\s*$/.test(text);
  // One duration has many spellings.
  const temporal = type === 'string' ? null : readTemporal(text.trim(), () => undefined);
  return temporal ? formatTemporal(temporal) : text;
}

/** Undefined for XML that is something else. */
export function readTestCases(xml: string): { model?: string; cases: TestCase[] } | undefined {
  const [root] = (parser.parse(xml) as Element).testCases ?? []; // By the parser's options.
  if (!root) return undefined;
  const cases = (root.testCase ?? []).map((testCase, index) => ({
    id: testCase['@id'] ?? String(index + 1),
    type: testCase['@type'] ?? 'decision',
    facts: Object.fromEntries((testCase.inputNode ?? []).map((node) => [node['@name'] ?? '', valueOf(node)])),
    results: (testCase.resultNode ?? []).map((node) => ({
      name: node['@name'] ?? '',
      expected: valueOf(node.expected?.[0]),
      isError: node['@errorResult'] === 'true',
    })),
  }));
  return { model: root.modelName?.[0]?.['#text']?.trim(), cases };
}

/** The kit rounds its expected numbers, so they are held to eight decimal places. */
export function agrees(expected: Json | undefined, actual: Json | undefined): boolean {
  if (typeof expected === 'number') {
    const isLarge = typeof actual === 'string' && Math.abs(expected) > Number.MAX_SAFE_INTEGER;
    return isLarge ? Number(actual) === expected : typeof actual === 'number' && Math.abs(expected - actual) < 1e-8;
  }
  if (Array.isArray(expected)) {
    return (
      Array.isArray(actual) &&
      actual.length === expected.length &&
      expected.every((item, at) => agrees(item, actual[at]))
    );
  }
  if (!isObject(expected) || !isObject(actual)) return expected === (actual ?? null);
  return Object.keys({ ...expected, ...actual }).every((key) => agrees(expected[key] ?? null, actual[key]));
}
