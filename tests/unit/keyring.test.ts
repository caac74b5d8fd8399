import { expect, it } from 'vitest';

import { keyringFrom } from '../../src/cli/keys.js';

const key = (byte: number) => Buffer.alloc(32, byte).toString('base64');
const [one, two] = [`1:${key(1)}`, `2:${key(251)}`];

it('seals under the highest number, differently each time, and opens under any', () => {
  const [old, ring] = [keyringFrom(one, undefined), keyringFrom(` ${two} , ${one}`, 'a fallback')];
  for (const plain of ['', 'sécret 🔑']) {
    const sealed = ring.seal(plain, 'here');
    expect(sealed).toMatch(/^v2\.[\w-]+$/);
    expect(sealed).not.toBe(ring.seal(plain, 'here'));
    expect([ring.open(sealed, 'here'), ring.open(old.seal(plain, 'here'), 'here')]).toEqual([plain, plain]);
  }
  expect(keyringFrom(`10:${key(3)},${two}`, undefined).currentPrefix).toBe('v10.');
});

it('opens nothing that was changed, cut short, moved or sealed under another key', () => {
  const ring = keyringFrom(one, undefined);
  const sealed = ring.seal('secret', 'here');
  const bytes = Buffer.from(sealed.slice(3), 'base64url');
  for (const index of bytes.keys()) {
    const flipped = Buffer.from(bytes.map((byte, at) => (at === index ? byte ^ 1 : byte)));
    for (const wrong of [flipped, bytes.subarray(0, index)])
      expect(() => ring.open(`v1.${wrong.toString('base64url')}`, 'here')).toThrow();
  }
  expect(() => ring.open(sealed, 'elsewhere')).toThrow();
  expect(() => keyringFrom(`1:${key(9)}`, undefined).open(sealed, 'here')).toThrow();
});

it('derives key 0 from the fallback, and names a key that is missing', () => {
  const sealed = keyringFrom(undefined, 'a fallback').seal('secret', 'here');
  expect(keyringFrom(one, 'a fallback').open(sealed, 'here')).toBe('secret');
  expect(() => keyringFrom(one, 'another').open(sealed, 'here')).toThrow();
  expect(() => keyringFrom(one, undefined).open(sealed, 'here')).toThrow('lacks the key 0');
  expect(() => keyringFrom(undefined, undefined).seal('secret', 'here')).toThrow('CAREGATE_ENCRYPTION_KEYS is not set');
});

it.each([key(1), `0:${key(1)}`, `${one},${one}`, `${one},`, '1:c2hvcnQ=', `1:${'ab'.repeat(32)}`])(
  'refuses the setting %s without repeating it',
  (setting) => {
    expect(() => keyringFrom(setting, 'a fallback')).toThrow(/^CAREGATE_ENCRYPTION_KEYS must read [^=]*base64\.$/);
  },
);
