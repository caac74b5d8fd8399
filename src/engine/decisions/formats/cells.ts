import { quote, suggestOneOf } from '../../mistakes.js';
import { Exact } from '../feel/values.js';
import { foldName } from '../keys.js';
import { hitPolicies, type HitPolicy, Refusal } from '../model.js';

/** Turns cells as people type them, in a sheet or in YAML, into FEEL. */

/** Undefined if the file does not show which it uses. */
export type DecimalMark = '.' | ',' | undefined;

const ANY = /^(any|\*|[-–—]|)$/i;
const LOOKS_NUMERIC = /^[-+]?(?:[$€£] ?)?-?[.,]?\d[\d.,'’ ]*(?<! )(?: ?[$€£])?$/;
const NUMBER_FORMS = new Map([
  ['.', /^(0|[1-9]\d*|[1-9]\d{0,2}(?:,\d{3})+|)(?:\.(\d+))?$/],
  [',', /^(0|[1-9]\d*|[1-9]\d{0,2}(?:\.\d{3})+|)(?:,(\d+))?$/],
]);
const LOOKS_FEEL = /^["[\]?{]|^@"|^\(.*\.\.|^(date|time|date and time|duration)\(/;
const ISO_DATE = /^\d{4}([-/])\d\d\1\d\d$/;
const SPELT_DATE = /^\d\d?[- ]\p{L}{3,9}[- ]\d{4}$/u;
const ISO_DATE_TIME = /^\d{4}-\d\d-\d\d[T ]\d\d:\d\d(:\d\d(\.\d+)?)?(Z|[+-]\d\d:\d\d)?$/;
const MONTH = '(jan|feb|m[aä]r|apr|ma[yi]|jun|jul|aug|sep|o[ck]t|nov|de[cz])';
const MADE_A_DATE = new RegExp(`^(\\d\\d?[-. ]{1,2}${MONTH}([- ]\\d{2,4})?|${MONTH}[- ]\\d\\d)$`, 'i');
const LOCAL_DATE = /^(\d\d?[/.-]\d\d?[/.-](\d\d|\d{4})|\d{4}\/\d\d?\/\d\d?)( \d.*)?$/;
const KEYWORDS =
  /(^| )(and|or|in|if|then|else|for|return|some|every|satisfies|between|instance|function|null|true|false|not|date|time|duration)( |$)/;

const ambiguous = (text: string, cause: string) =>
  new Refusal(`${quote(text)} ${cause} If it is text, put it in "double quotes".`, 'AMBIGUOUS');

/** Spreadsheets and word processors put these in for what was typed. */
export const tidy = (text: string) =>
  text
    .replace(/[\u00A0\u2009\u202F]/g, ' ')
    .replace(/[\u200B\uFEFF]/g, '')
    .trim();

const respell = (text: string) =>
  text.replace(/[“”„]/g, '"').replaceAll('−', '-').replaceAll('≥', '>=').replaceAll('≤', '<=').replaceAll('≠', '!=');

export const textLiteral = (text: string) =>
  `"${text.replace(/["\\]/g, '\\$&').replaceAll('\n', '\\n').replaceAll('\r', '\\r')}"`;

/** The mark that a cell proves its file to use. `1,234` proves neither. */
export function marksIn(cell: string): ('.' | ',')[] {
  if (/[\p{L}"]/u.test(cell) || LOCAL_DATE.test(cell)) return [];
  return (cell.replaceAll('..', ' ').match(/\d[\d.,]*\d/g) ?? []).flatMap((digits) => {
    if (/^[1-9]\d{0,2}[.,]\d{3}$/.test(digits)) return [];
    if (/^(\d+|\d{1,3}(\.\d{3})+),\d+$/.test(digits)) return ',';
    return /^(\d+|\d{1,3}(,\d{3})+)\.\d+$/.test(digits) ? '.' : [];
  });
}

/** A number as FEEL writes it, or undefined if the text is none. A code such as 00123 is none. */
function numberIn(given: string, mark: DecimalMark): string | undefined {
  if (/^[1-9]\d*$/.test(given)) return given;
  const text = given.replace(/[\uFF0B-\uFF19]/g, (wide) => wide.normalize('NFKC'));
  if (/^-?\d([.,]\d+)?E(-\d\d|\+0\d|\+10)$/.test(text)) return new Exact(text.replace(',', '.')).toFixed();
  if (/^-?\d+([.,]\d+)?E\+\d\d$/.test(text))
    throw ambiguous(text, 'is how Excel shortens a long number. Write all its digits.');
  if (/^-?[\d.,]+ ?%$/.test(text))
    throw ambiguous(text, 'may mean a share of 100 or of 1. Write it without the % sign.');
  if (!LOOKS_NUMERIC.test(text)) return undefined;
  const digits = text.replace(/^[-+]|[$€£] ?-?| ?[$€£]$/g, '').replace(/['’ ](?=\d{3}(?!\d))/g, '');
  const readings = new Map<string, string>();
  for (const [point, form] of NUMBER_FORMS) {
    const [, whole, fraction] = form.exec(digits) ?? [];
    if (whole !== undefined) readings.set(point, (whole.replace(/\D/g, '') || '0') + (fraction ? `.${fraction}` : ''));
  }
  const [one, other] = new Set(readings.values());
  if (other !== undefined && !mark) {
    throw ambiguous(text, `may be ${one} or ${other}. Add a row "Decimal mark" with point or comma above the header.`);
  }
  if (one !== undefined && mark !== ',' && !readings.has('.')) {
    throw ambiguous(
      text,
      'may have a decimal comma. Write a point, or add a row "Decimal mark" with comma above the header.',
    );
  }
  const number = (mark && readings.get(mark)) ?? one;
  return number && (text.includes('-') ? '-' : '') + number;
}

/** A number, a date or a time of day. */
function orderedIn(text: string, mark: DecimalMark): string | undefined {
  if (ISO_DATE.test(text)) return `date("${text.replaceAll('/', '-')}")`;
  if (SPELT_DATE.test(text) && RegExp(MONTH, 'i').test(text))
    throw ambiguous(text, 'is a date in words. Write it as 2026-03-24.');
  if (ISO_DATE_TIME.test(text)) return `date and time("${text.replace(' ', 'T')}")`;
  if (/^([01]?\d|2[0-3]):\d\d(:\d\d)?$/.test(text)) return `time("${text.replace(/^\d:/, '0$&')}")`;
  if (LOCAL_DATE.test(text))
    throw ambiguous(text, 'is a date whose day and month may be either way round. Write it as 2026-03-24.');
  if (MADE_A_DATE.test(text))
    throw ambiguous(text, 'looks like a range that Excel made into a date. Write 9..16 for a range.');
  return numberIn(text, mark);
}

function rangeIn(text: string, mark: DecimalMark): string | undefined {
  // Round brackets alone around a dash may be no more than brackets.
  const bracketed = /\.\.|^\[|\]$/.test(text) ? /^([[(\]])(.*)([[)\]])$/.exec(text) : null;
  const [, open = '[', inside = text, close = ']'] = bracketed ?? [];
  const [, first = '', second = ''] =
    /^(.+?) ?(?:\.\.|…| to | - |[–—]) ?(.+)$/i.exec(inside) ?? /^(-?[^-]+?) ?- ?(-?[^-]+)$/.exec(inside) ?? [];
  if (![first, second].every((end) => /^[-$€£ ]*\d[^\p{L}]*$/u.test(end) || ISO_DATE_TIME.test(end))) return undefined;
  // Hours are written 09-16.
  const [from, to] = [first, second].map((end) => orderedIn(end.trim().replace(/^0(?=\d$)/, ''), mark));
  if (!from || !to) return undefined;
  if (Number(from) > Number(to))
    throw ambiguous(text, 'is a range that runs backwards. Write the lower end first, or use two rows.');
  return `${open}${from}..${to}${close}`;
}

function oneTest(text: string, mark: DecimalMark): string {
  const [, comparator, operand = ''] = /^(<>|!=|[<>]=?)\s*(.+)$/s.exec(text) ?? [];
  if (comparator) {
    const negated = comparator === '<>' || comparator === '!=';
    if (negated) return `not(${oneTest(operand, mark)})`;
    return `${comparator} ${orderedIn(operand, mark) ?? operand}`;
  }
  if (/^[[(]-?\d+(\.\d+)?[,;] ?-?\d+(\.\d+)?[)\]]$/.test(text))
    throw ambiguous(text, 'may be a range or two values. Write [5..10] for a range, or leave out the brackets.');
  if (/^(true|false|null)$/i.test(text)) return text.toLowerCase();
  if (/^(yes|no)$/i.test(text)) return `${textLiteral(text)}, ${text.toLowerCase() === 'yes'}`;
  const least = /^\d[\d.,]*\+$/.test(text) && numberIn(text.slice(0, -1), mark);
  if (least) return `>= ${least}`;
  return orderedIn(text, mark) ?? rangeIn(text, mark) ?? (LOOKS_FEEL.test(text) ? text : textLiteral(text));
}

/** Splits at the commas that separate items: not in quotes or brackets, and not inside a number. */
function itemsIn(text: string, mark: DecimalMark): string[] {
  const bare = /^[1-9]\d{0,2}(,\d{3})+$/.test(text);
  if (bare && (mark !== ',' || text.split(',').length > 2)) {
    throw ambiguous(text, 'may be one number or a list. Leave out the commas, or put a space after each.');
  }
  if (!mark && /^\d+,\d+$/.test(text)) {
    throw ambiguous(
      text,
      'may be one number or a list. Put a space after the comma, or add a row "Decimal mark" above the header.',
    );
  }
  const isNumberList = /^\d+(,\d+){2,}$/.test(text);
  const joins = mark === '.' ? /^\d,\d{3}(?!\d)/ : /^\d,\d/;
  const items: string[] = [];
  let [depth, start] = [0, 0];
  for (const { 0: sign, index } of text.matchAll(/"(?:[^"\\]|\\.)*"|[,()[\]]/g)) {
    if (sign === '(' || sign === '[') depth += 1;
    if (sign === ')' || sign === ']') depth -= 1;
    if (sign !== ',' || depth !== 0 || (!isNumberList && joins.test(text.slice(index - 1, index + 6)))) continue;
    items.push(text.slice(start, index));
    start = index + 1;
  }
  return [...items, text.slice(start)].map((item) => item.trim()).filter(Boolean);
}

/** An input cell. After a leading `=`, it is FEEL as it stands. */
export function readTests(given: string, mark: DecimalMark): string {
  const [, sign] = /^=([<>]) ?[-$€£]?\d/.exec(given) ?? [];
  if (sign) throw ambiguous(given, `may mean ${sign}= or ${sign}. Write one of those.`);
  if (given.startsWith('=')) return given.slice(1).trim();
  const text = /^["?]/.test(given) ? given : respell(given);
  if (ANY.test(text)) return '-';
  if (text.startsWith('?') || /^[\p{Ll} ]+\(.*\?/u.test(text)) return text;
  const [, excluded] = /^(?:not ?\((?=.*\)$)|<>|!=)(.*)$/is.exec(text) ?? [];
  const items = itemsIn(excluded === undefined ? text : /^n/i.test(text) ? excluded.slice(0, -1) : excluded, mark);
  const tests = items.map((item) => oneTest(item, mark)).join(', ');
  return excluded === undefined ? tests : `not(${tests})`;
}

/** An output cell. After a leading `=`, it is FEEL as it stands. */
export function readValue(given: string, mark: DecimalMark): string {
  if (given.startsWith('=')) return given.slice(1).trim();
  const text = /^[“„].*[”“]$/s.test(given) || /^−\d/.test(given) ? respell(given) : given;
  if (/^[-–—]?$/.test(text)) return '';
  if (/^(true|false|null)$/i.test(text)) return text.toLowerCase();
  if (/^"([^"\\]|\\.)*"$/s.test(text)) return text;
  return numberIn(text, mark) ?? textLiteral(text);
}

/** An output's values are read as its cells are, so that `Yes` or `1-2` is the same text in both. */
export function readValueList(given: string, mark: DecimalMark): string {
  if (given.startsWith('=')) return given.slice(1).trim();
  return itemsIn(given, mark)
    .map((item) => (/^[<>[]/.test(item) ? oneTest(item, mark) : readValue(item, mark)))
    .join(', ');
}

/** The expression that reads the fact of this name. A dot goes into an object. */
export function factExpression(name: string): string {
  const isPath = /^[\p{L}_][\p{L}\p{N}_]*([. ][\p{L}_][\p{L}\p{N}_]*)*$/u.test(name);
  const escape = (part: string) => (isPath && !KEYWORDS.test(part) ? part : `\`${part.replaceAll('`', '')}\``);
  return (isPath ? name.split('.') : [name]).map(escape).join('.');
}

const shortPolicies = ['u', 'a', 'f', 'p', 'r', 'o', 'c', 'c+', 'c<', 'c>', 'c#'];

export function readHitPolicy(text: string): HitPolicy {
  const word = foldName(text.replace(/[()]/g, ''));
  const policy = hitPolicies.find((each, index) =>
    [foldName(each), foldName(each.replace('COLLECT_', '')), shortPolicies[index]].includes(word),
  );
  if (!policy) throw new Refusal(`${quote(text)} is not a hit policy. ${suggestOneOf(text, hitPolicies)}`);
  return policy;
}

export function readMatching(text: string): boolean {
  if (!/^(loose|exact)$/i.test(text)) throw new Refusal(`Matching is loose or exact, not ${quote(text)}.`);
  return text.toLowerCase() === 'loose';
}
