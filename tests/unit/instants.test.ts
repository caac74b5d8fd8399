import fc from 'fast-check';
import { expect, it } from 'vitest';

import { formatInstant, parseInstant } from '../../src/lib/instants.js';

it.each(['2026-03-24T17:05:00Z', '2026-03-24t17:05:00z', '2026-03-24T22:35:00+0530', '2026-03-24 12:05:00.000-05'])(
  'reads %s',
  (text) => {
    expect(parseInstant(text)?.toISOString()).toBe('2026-03-24T17:05:00.000Z');
  },
);

it.each(['2026-03-24', '2026-03-24T17:05:00', '2026-02-30T00:00:00Z', '0000-01-01T00:00:00Z', 1774371900])(
  'refuses %s',
  (value) => {
    expect(parseInstant(value)).toBeUndefined();
  },
);

it('writes any instant as toISOString does', () => {
  const steps = fc.array(fc.integer({ min: -40_000_000, max: 40_000_000 }));
  fc.assert(
    fc.property(
      fc.date({ min: new Date(-8e15), max: new Date(8e15), noInvalidDate: true }),
      steps,
      (start, offsets) => {
        for (const instant of [0, ...offsets].map((ms) => new Date(+start + ms)))
          expect(formatInstant(instant)).toBe(instant.toISOString());
      },
    ),
    { seed: 1 },
  );
  expect(() => formatInstant(new Date(NaN))).toThrow(RangeError);
});
