import type { Format } from 'ajv';
import { type FormatName, fullFormats } from 'ajv-formats/dist/formats.js';

type Check = (text: string) => boolean;

function builtIn(name: FormatName): Check {
  const format = fullFormats[name];
  if (format instanceof RegExp) return (text) => format.test(text);
  if (typeof format === 'function') return format;
  throw new TypeError(`The format ${name} is no longer a plain check.`);
}

function upTo(length: number, check: Check): Check {
  return (text) => text.length <= length && check(text);
}

/** ajv-formats has no international formats. Ours are the ASCII ones, with any other character let through. */
function international(check: Check, standIn: string): Check {
  return (text) => check(text.replace(/[\u00a1-\u{10ffff}]/gu, standIn));
}

const email = upTo(320, builtIn('email'));
const iri = international(builtIn('uri'), '%41');

export const formats: Record<string, Format> = {
  ...fullFormats,
  email,
  regex: upTo(4096, builtIn('regex')),
  iri,
  'iri-reference': international(builtIn('uri-reference'), '%41'),
  'idn-email': international(email, 'a'),
  'idn-hostname': international(builtIn('hostname'), 'a'),
  // The expression that ajv-formats has for this backtracks for minutes on a long string.
  url: (text) => /^(?:https?|ftp):\/\/[^/?#]/i.test(text) && iri(text),
  // And the one for this accepts any text that has an empty line.
  byte: (text) => text.length % 4 === 0 && /^[A-Za-z0-9+/]*={0,2}$/.test(text),
};
