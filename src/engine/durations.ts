import { LRUCache } from 'lru-cache';
import { z } from 'zod';

import { remember } from '../lib/collections.js';
import { closest } from '../lib/text.js';
import { checkedString, type Mistake, quote } from './mistakes.js';

/** Months stay apart from the rest, because their length depends on where they start. */
interface Span {
  months: number;
  ms: number;
  business?: BusinessSpan;
}

/** Whole business days, and then time during which a calendar is open. */
export interface BusinessSpan {
  days: number;
  openMs: number;
}

const SECOND = 1000;
const MINUTE = 60 * SECOND;
export const HOUR = 60 * MINUTE;
export const DAY = 24 * HOUR;
const YEAR = 365 * DAY;
const MAX_YEARS = 10;
const MAX_LENGTH = 100;
const MAX_BUSINESS_DAYS = 1000;
const MAX_BUSINESS_HOURS = 8000;

const spellings: [names: string, unit: Span][] = [
  ['ms millisecond milliseconds', { months: 0, ms: 1 }],
  ['s sec secs second seconds', { months: 0, ms: SECOND }],
  ['m min mins minute minutes', { months: 0, ms: MINUTE }],
  ['h hr hrs hour hours', { months: 0, ms: HOUR }],
  ['d day days', { months: 0, ms: DAY }],
  ['w week weeks', { months: 0, ms: 7 * DAY }],
  ['mo month months', { months: 1, ms: 0 }],
  ['y year years', { months: 12, ms: 0 }],
];
const units = new Map(spellings.flatMap(([names, unit]) => names.split(' ').map((name) => [name, unit] as const)));

const AMOUNT = String.raw`(\d+(?:\.\d+)?)`;
const TERM = new RegExp(`${AMOUNT} *((?:business|working) +)?([a-z]+) *`, 'gi');
const isoTerms = (designators: string) => [...designators].map((letter) => `(?:${AMOUNT}${letter})?`).join('');
const ISO = new RegExp(`^P(?!$)${isoTerms('YMWD')}(?:T(?!$)${isoTerms('HMS')})?$`);
const ISO_UNITS = ['y', 'mo', 'w', 'd', 'h', 'm', 's'];

const FORMS = 'Write a duration such as 30s, 15m, 1h30m, 7 days or PT1H.';

const BUSINESS_FORMS = 'Write 5 business days, 4 business hours or 30 business minutes.';

interface Term {
  amount: number;
  unit: string;
  business?: boolean;
}

function termsOf(text: string): Term[] | undefined {
  const iso = ISO.exec(text);
  if (iso) return ISO_UNITS.map((unit, index) => ({ amount: Number(iso[index + 1] ?? 0), unit }));
  if (text === '' || text.replace(TERM, '') !== '') return undefined;
  return [...text.matchAll(TERM)].map(([, amount, business, unit = '']) => ({
    amount: Number(amount),
    unit,
    business: business !== undefined,
  }));
}

function businessSpan(terms: Term[]): Span | Mistake {
  const business = { days: 0, openMs: 0 };
  for (const term of terms) {
    const size = units.get(term.unit.toLowerCase())?.ms ?? 0;
    if (!term.business) {
      return { message: 'Every part of a business duration needs the word "business".', suggestion: BUSINESS_FORMS };
    }
    if (size === DAY) business.days += term.amount;
    else if (size === HOUR || size === MINUTE) business.openMs += Math.round(term.amount * size);
    else return { message: `${quote(term.unit)} is not a unit of business time.`, suggestion: BUSINESS_FORMS };
  }
  if (!Number.isInteger(business.days)) {
    return { message: 'A duration cannot hold part of a business day.', suggestion: 'Use business hours.' };
  }
  if (business.days > MAX_BUSINESS_DAYS || business.openMs > MAX_BUSINESS_HOURS * HOUR) {
    const message = `A duration is at most ${MAX_BUSINESS_DAYS} business days and ${MAX_BUSINESS_HOURS} business hours.`;
    return { message, suggestion: 'Use a shorter one.' };
  }
  return { months: 0, ms: business.days * DAY + business.openMs, business };
}

function parse(text: string): Span | Mistake {
  const malformed = () => ({ message: `${quote(text)} is not a duration.`, suggestion: FORMS });
  if (text.length > MAX_LENGTH) return malformed();
  if (/^\d+(\.\d+)?$/.test(text)) {
    return {
      message: `The duration ${text} has no unit.`,
      suggestion: `Add one, such as ${text}s, ${text}m, ${text}h or ${text}d.`,
    };
  }
  const terms = termsOf(text);
  if (!terms) return malformed();
  if (terms.some(({ business }) => business)) return businessSpan(terms);

  const span = { months: 0, ms: 0 };
  for (const { amount, unit } of terms) {
    if (unit === 'M') return { message: 'The unit "M" is ambiguous.', suggestion: 'Use m for minutes, mo for months.' };
    const size = units.get(unit.toLowerCase());
    if (!size) {
      const match = unit.length > 2 ? closest(unit, units.keys()) : undefined;
      return {
        message: `${quote(unit)} is not a unit of time.`,
        suggestion: match ? `Did you mean "${match}"?` : FORMS,
      };
    }
    span.months += amount * size.months;
    span.ms += Math.round(amount * size.ms);
  }
  if (!Number.isInteger(span.months)) {
    return { message: 'A duration cannot hold part of a month.', suggestion: 'Use days or weeks.' };
  }
  if (lengthOf(span) > MAX_YEARS * YEAR) {
    return { message: `A duration is at most ${MAX_YEARS} years.`, suggestion: 'Use a shorter one.' };
  }
  return span;
}

function lengthOf({ months, ms }: Span): number {
  return Math.floor(months / 12) * YEAR + (months % 12) * 30 * DAY + ms;
}

/** Every execution adds the same few. */
const recent = new LRUCache<string, Span | Mistake>({ max: 500 });

function spanOf(text: string): Span {
  const parsed = remember<string, Span | Mistake>(recent, text, () => parse(text));
  if ('message' in parsed) throw new RangeError(parsed.message);
  return parsed;
}

export function anyDurationMistake(text: string): Mistake | undefined {
  const parsed = parse(text);
  return 'message' in parsed ? parsed : undefined;
}

const noBusinessTime: Mistake = {
  message: 'This runs whether or not anyone is at work, so it cannot be in business time.',
  suggestion: FORMS,
};

function durationMistake(text: string): Mistake | undefined {
  return anyDurationMistake(text) ?? (isBusinessDuration(text) ? noBusinessTime : undefined);
}

/** Nothing for a duration in elapsed time. Throws on invalid text. */
export const businessSpanOf = (text: string) => spanOf(text).business;
export const isBusinessDuration = (text: string) => businessSpanOf(text) !== undefined;

export function isDuration(text: string): boolean {
  return durationMistake(text) === undefined;
}

/** YAML reads `due: 30` as a number, which deserves the same advice as the text "30". */
const numberAsText = (input: unknown) => (typeof input === 'number' ? String(input) : input);

/** Elapsed time only, for what no calendar bears on, such as a lease or the life of a secret. */
export const duration = z
  .preprocess(numberAsText, checkedString(durationMistake))
  .describe('A duration, such as 30s, 15m, 1h30m, 7 days or PT1H.');

/** In elapsed time or in business time, so only a calendar can add it. */
export const anyDuration = z
  .preprocess(numberAsText, checkedString(anyDurationMistake))
  .describe('A duration, such as 30s, 1h30m, 7 days, PT1H, 4 business hours or 5 business days.');

/** A limit in time that can be lifted. */
export const durationOrNone = z.preprocess(
  numberAsText,
  checkedString((text) => {
    if (text === 'none') return undefined;
    const mistake = anyDurationMistake(text);
    if (mistake) return /\d/.test(text) ? mistake : { ...mistake, suggestion: `${FORMS} For no limit, write none.` };
    if (nominalMs(text) > 0) return undefined;
    return { message: 'A limit of zero leaves no time to run.', suggestion: 'For no limit, write none.' };
  }),
);

/**
 * For comparing durations without a date: a month counts as 30 days, a year as 365, and business time as if nothing
 * ever closed. Throws on invalid text.
 */
export function nominalMs(text: string): number {
  return lengthOf(spanOf(text));
}

/** Months go first, by the UTC calendar, and stop at the last day of a shorter month. Throws on invalid text. */
export function addDuration(fromMs: number, text: string, direction: 1 | -1 = 1): number {
  const { months, ms, business } = spanOf(text);
  if (business) throw new RangeError(noBusinessTime.message);
  const date = new Date(fromMs);
  const day = date.getUTCDate();
  date.setUTCMonth(date.getUTCMonth() + months * direction);
  if (date.getUTCDate() !== day) date.setUTCDate(0);
  return date.getTime() + ms * direction;
}
