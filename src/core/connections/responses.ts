import { assertStorableJson, isObject, type Json } from '../../lib/json.js';
import { limits } from '../../lib/limits.js';
import type { Answer } from '../../lib/outbound/client.js';
import { makeStorable } from '../../lib/text.js';

const STRING_OR_NUMBER = /"[^"\\]*(?:\\.[^"\\]*)*"|-?\d[\d.eE+-]*/g;

/** The call has had its effect, so no response is refused: what cannot be kept as JSON is kept as text. */
export function bodyOf({ headers, body }: Extract<Answer, { ok: true }>): Json {
  const contentType = String(headers['content-type'] ?? '');
  const text = decode(body, /charset="?([\w-]+)/i.exec(contentType)?.[1]);
  if (text === '') return null;
  try {
    return contentType === '' || /json/i.test(contentType) ? parse(text) : makeStorable(text);
  } catch {
    return makeStorable(text);
  }
}

function decode(bytes: Buffer, charset: string | undefined): string {
  try {
    return new TextDecoder(charset).decode(bytes);
  } catch {
    return new TextDecoder().decode(bytes);
  }
}

function parse(text: string): Json {
  // First as it is: on text that is not JSON, the search below could take quadratic time.
  JSON.parse(text);
  const exact = text.replace(STRING_OR_NUMBER, (token) => (losesDigits(token) ? `"${token}"` : token));
  const value: unknown = JSON.parse(exact, (_, node: unknown) => {
    if (typeof node === 'string') return makeStorable(node);
    if (!isObject(node)) return node;
    return Object.fromEntries(Object.entries(node).map(([key, child]) => [makeStorable(key), child]));
  });
  assertStorableJson(value, 'body', limits.stepOutputBytes);
  return value;
}

/** Such as a 64-bit ID. */
function losesDigits(token: string): boolean {
  if (token.startsWith('"')) return false;
  return /^-?\d+$/.test(token) ? !Number.isSafeInteger(Number(token)) : !Number.isFinite(Number(token));
}
