import { describe, expect, it } from 'vitest';

import { addDuration, duration, durationOrNone, isDuration, nominalMs } from '../../src/engine/durations.js';

const HOUR = 3_600_000;
const DAY = 24 * HOUR;

describe('durations', () => {
  it.each([
    ['0s', 0],
    ['500ms', 500],
    ['30s', 30_000],
    ['15m', 900_000],
    ['24h', DAY],
    ['7d', 7 * DAY],
    ['2w', 14 * DAY],
    ['1h30m', 1.5 * HOUR],
    ['1.5h', 1.5 * HOUR],
    ['7 days', 7 * DAY],
    ['1 Hour 30 minutes', 1.5 * HOUR],
    ['PT1H', HOUR],
    ['PT1M', 60_000],
    ['PT0.25S', 250],
    ['P1DT2H', 26 * HOUR],
    ['P2W', 14 * DAY],
    ['P1M', 30 * DAY],
    ['P10Y', 3650 * DAY],
  ])('reads %s', (text, ms) => {
    expect(duration.parse(text)).toBe(text);
    expect(nominalMs(text)).toBe(ms);
  });

  it.each([
    '',
    ' ',
    'h',
    '-1h',
    '1h30',
    '1e3s',
    'P',
    'PT',
    'P1DT',
    'P1H',
    'P0.5M',
    'P10Y1D',
    '9'.repeat(500) + 's',
    'none',
  ])('refuses %j', (text) => {
    expect(isDuration(text)).toBe(false);
    expect(() => addDuration(0, text)).toThrow(RangeError);
  });

  it.each([
    [30, /no unit/, /30s, 30m/],
    ['30', /no unit/, /30s, 30m/],
    ['3 dais', /not a unit/, /"days"/],
    ['1M', /ambiguous/, /mo for months/],
    ['5 business days', /cannot be in business time/, /15m/],
    ['11y', /at most 10 years/, /shorter/],
  ])('explains %j', (input, message, suggestion) => {
    expect(duration.safeParse(input).error?.issues).toMatchObject([
      { message: expect.stringMatching(message), params: { suggestion: expect.stringMatching(suggestion) } },
    ]);
  });

  it.each([
    ['2025-03-08T12:00:00Z', '1d', '2025-03-09T12:00:00Z'],
    ['2025-01-31T08:00:00Z', 'P1M', '2025-02-28T08:00:00Z'],
    ['2024-01-31T08:00:00Z', '1 month', '2024-02-29T08:00:00Z'],
    ['2024-02-29T00:00:00Z', 'P1Y', '2025-02-28T00:00:00Z'],
    ['2025-01-31T00:00:00Z', 'P1M1DT1H', '2025-03-01T01:00:00Z'],
    ['2025-11-15T00:00:00Z', 'P3M', '2026-02-15T00:00:00Z'],
  ])('%s plus %s is %s', (from, text, to) => {
    expect(addDuration(Date.parse(from), text)).toBe(Date.parse(to));
  });

  it('lets a limit be lifted, but not be zero', () => {
    expect(['none', '1h', '0s', 'never'].map((text) => durationOrNone.safeParse(text).success)).toEqual([
      true,
      true,
      false,
      false,
    ]);
  });
});
