import fc from 'fast-check';
import { expect, test } from 'vitest';

import { decodeText } from '../../src/lib/decode-text.js';

const utf8 = (text: string) => Buffer.from(text);
const little = (text: string) => Buffer.from(text, 'utf16le');
const big = (text: string) => little(text).swap16();
const refusal = (text: string) =>
  expect.objectContaining({ code: 'invalid_input', message: expect.stringContaining(text) });

test('reads any text that has a byte-order mark, and UTF-8 without one', () => {
  const text = fc
    .string({ unit: 'grapheme' })
    .filter((each) => !['\0', '\r', '\x1a', '\uFEFF'].some((c) => each.includes(c)));
  fc.assert(
    fc.property(text, (each) => {
      for (const encode of [utf8, little, big]) expect(decodeText(encode(`\uFEFF${each}`))).toBe(each);
      expect(decodeText(utf8(each))).toBe(each);
    }),
    { seed: 7 },
  );
});

test.each([little, big])('recognises UTF-16 without a mark (%#)', (encode) => {
  expect(decodeText(encode('name,room\r\nZoë 一郎 😀,12\r\n'))).toBe('name,room\nZoë 一郎 😀,12\n');
});

test('does not take a stray NUL for UTF-16', () => {
  expect(decodeText(utf8('a\0bcdefg'))).toBe('a\0bcdefg');
});

test('turns every line ending into LF, and drops only a trailing Ctrl-Z', () => {
  expect(decodeText(utf8('a\r\nb\rc\n\x1ad\r\r\n\x1a'))).toBe('a\nb\nc\n\x1ad\n\n');
  expect(decodeText(little('\uFEFFa\x1a'))).toBe('a');
  expect(decodeText(Buffer.concat([little('\uFEFFa'), utf8('\x1a')]))).toBe('a');
});

test('reads an empty file and part of a buffer, and leaves the bytes alone', () => {
  expect(decodeText(new Uint8Array())).toBe('');
  expect(decodeText(new Uint8Array([97, 98, 99]).subarray(1))).toBe('bc');
  const bytes = big('\uFEFFabc');
  decodeText(bytes);
  expect(bytes).toEqual(big('\uFEFFabc'));
});

test('refuses bytes that are not UTF-8, saying where and what to do', () => {
  const bytes = Buffer.concat([utf8('\uFFFD😀\r\nb\r'), Buffer.from('José', 'latin1')]);
  expect(() => decodeText(bytes)).toThrow(refusal('at line 3 (byte 15 of the file, 0xE9). Save the file as UTF-8'));
});

test('refuses damaged UTF-16, and UTF-32', () => {
  expect(() => decodeText(little('\uFEFFa\n\ud800b'))).toThrow(refusal('not valid UTF-16 at line 2 (byte 7'));
  expect(() => decodeText(big('\uFEFFab').subarray(0, 5))).toThrow(refusal('not valid UTF-16 at line 1 (byte 5'));
  expect(() => decodeText(new Uint8Array([0xff, 0xfe, 0, 0, 97, 0, 0, 0]))).toThrow(refusal('UTF-32'));
});
