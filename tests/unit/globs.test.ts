import fc from 'fast-check';
import { describe, expect, it } from 'vitest';

import { eventGlob, eventName, isGlob, matchesGlob } from '../../src/engine/globs.js';

describe('matchesGlob', () => {
  it.each([
    ['cl_note_finalized', 'cl_note_finalized', true],
    ['cl_note', 'cl_note_finalized', false],
    ['cl_*', 'cl_note_finalized', true],
    ['cl_*', 'CL_note', false],
    ['*', 'resident.moved_in', true],
    ['res*in', 'resident.moved_in', true],
    ['resident.*', 'resident_moved_in', false],
    ['resident*', 'resident', true],
    ['ab*ba', 'aba', false],
    ['*ab*b', 'ab', false],
  ])('%s against %s is %s', (glob, name, expected) => {
    expect(matchesGlob(glob, name)).toBe(expected);
  });

  it('agrees with the equivalent regular expression', () => {
    const text = (...units: string[]) => fc.string({ unit: fc.constantFrom(...units), maxLength: 7 });
    fc.assert(
      fc.property(text('a', 'b', '*'), text('a', 'b'), (glob, name) => {
        expect(matchesGlob(glob, name)).toBe(new RegExp(`^${glob.replaceAll('*', '.*')}$`).test(name));
      }),
      { seed: 1, numRuns: 3000 },
    );
  });

  it('does not backtrack', () => {
    expect(matchesGlob(`${'*a'.repeat(95)}*b*`, 'a'.repeat(200))).toBe(false);
  });
});

describe('event names', () => {
  it.each(['cl_note_finalized', 'resident.moved_in', '2fa:code-sent', 'a'.repeat(200)])('accepts %s', (name) => {
    expect(eventName.parse(name)).toBe(name);
    expect(eventGlob.parse(name)).toBe(name);
    expect(isGlob(name)).toBe(false);
  });

  it.each(['', '_a', '.a', 'a b', 'é', 'a\n', 'a?', 'a'.repeat(201)])('refuses %j', (name) => {
    expect(eventName.safeParse(name).success).toBe(false);
    expect(eventGlob.safeParse(name).success).toBe(false);
  });

  it.each(['*', '*.created', 'cl_*_opened'])('takes %s only as a glob', (glob) => {
    expect([isGlob(glob), eventGlob.safeParse(glob).success, eventName.safeParse(glob).success]).toEqual([
      true,
      true,
      false,
    ]);
  });
});
