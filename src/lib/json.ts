import { invalidInput } from './errors.js';
import { formatBytes, limits } from './limits.js';
import { isStorable, UNSTORABLE } from './text.js';

export type Json = null | boolean | number | string | Json[] | JsonObject;
export type JsonObject = { [key: string]: Json };

export function isObject(value: Json | undefined): value is JsonObject;
export function isObject(value: unknown): value is Record<string, unknown>;
export function isObject(value: unknown): boolean {
  return typeof value === 'object' && value !== null && !Array.isArray(value);
}

/** `payload.items[2].name` */
export function formatPath(path: readonly PropertyKey[]): string {
  return path
    .map((part, index) => (typeof part === 'number' ? `[${part}]` : `${index ? '.' : ''}${String(part)}`))
    .join('');
}

/** Throws unless `value` is JSON that can be stored whole and is within the limits on depth and size. */
export function assertStorableJson(
  value: unknown,
  field: string,
  maxBytes: number = limits.payloadBytes,
): asserts value is Json {
  const path: (string | number)[] = [field];
  const refuse = (message: string) => invalidInput({ [makePath()]: message });
  const makePath = () => formatPath(path).toWellFormed();

  const tooLarge = () => invalidInput({ [field]: `is larger than ${formatBytes(maxBytes)}` }, 'limit_exceeded');
  /** Never more than the true size, so that a value far over the limit is not walked to its end. */
  let leastBytes = 0;

  function visit(node: unknown): void {
    if (node !== undefined) leastBytes += typeof node === 'string' ? node.length : 1;
    if (leastBytes > maxBytes) throw tooLarge();
    if (typeof node === 'string') {
      if (!isStorable(node)) throw refuse(UNSTORABLE);
    } else if (typeof node === 'number') {
      if (!Number.isFinite(node)) throw refuse('is too large a number; send it as a string');
    } else if (typeof node === 'object' && node !== null) {
      if (path.length > limits.jsonDepth) {
        throw invalidInput({ [field]: `is nested more than ${limits.jsonDepth} levels deep` }, 'limit_exceeded');
      }
      for (const [key, child] of Array.isArray(node) ? node.entries() : Object.entries(node)) {
        if (typeof key === 'string' && !isStorable(key)) throw refuse(`has a key that ${UNSTORABLE}`);
        path.push(key);
        visit(child);
        path.pop();
      }
    }
  }

  visit(value);
  if (Buffer.byteLength(JSON.stringify(value) ?? '') > maxBytes) throw tooLarge();
}

/**
 * The path of a whole number that parsing has most likely rounded, such as a 64-bit ID. From 1e21 on, numbers are
 * written with an exponent, and nobody expects every digit.
 */
export function findRoundedInteger(value: Json): (string | number)[] | undefined {
  if (typeof value === 'number')
    return Math.abs(value) > Number.MAX_SAFE_INTEGER && Math.abs(value) < 1e21 ? [] : undefined;
  if (typeof value !== 'object' || value === null) return undefined;
  for (const [key, child] of Array.isArray(value) ? value.entries() : Object.entries(value)) {
    const path = findRoundedInteger(child);
    if (path) return [key, ...path];
  }
  return undefined;
}

/** Equality of two JSON-serialisable values, whatever the order of their keys. */
export function sameJson(a: unknown, b: unknown): boolean {
  return canonicalJson(a) === canonicalJson(b);
}

export function canonicalJson(value: unknown): string {
  return JSON.stringify(value ?? null, (_, node: unknown) =>
    isObject(node) ? Object.fromEntries(Object.entries(node).sort(([a], [b]) => (a < b ? -1 : 1))) : node,
  );
}
