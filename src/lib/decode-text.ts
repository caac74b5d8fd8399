import { isUtf8 } from 'node:buffer';

import { AppError } from './errors.js';

type Encoding = 'utf-8' | 'utf-16le' | 'utf-16be';

const ADVICE = 'Save the file as UTF-8 and try again.';

/** A file's text, with LF line endings. Throws rather than guess, as a wrong code page would silently corrupt names. */
export function decodeText(bytes: Uint8Array): string {
  if (startsWith(bytes, 0xff, 0xfe, 0, 0) || startsWith(bytes, 0, 0, 0xfe, 0xff)) {
    throw new AppError('invalid_input', `The file is UTF-32, which is not supported. ${ADVICE}`);
  }
  const encoding = encodingOf(bytes);
  const text = normaliseLineEndings(encoding === 'utf-8' ? decodeUtf8(bytes) : decodeUtf16(bytes, encoding));
  return text.slice(text.startsWith('\uFEFF') ? 1 : 0, text.endsWith('\x1a') ? -1 : undefined);
}

function startsWith(bytes: Uint8Array, ...prefix: number[]): boolean {
  return prefix.every((byte, index) => bytes[index] === byte);
}

function encodingOf(bytes: Uint8Array): Encoding {
  if (startsWith(bytes, 0xff, 0xfe)) return 'utf-16le';
  if (startsWith(bytes, 0xfe, 0xff)) return 'utf-16be';
  if (startsWith(bytes, 0xef, 0xbb, 0xbf)) return 'utf-8';

  // Mostly Latin UTF-16 has a NUL in one half of most pairs, rarely in the other (一 is U+4E00), and never in both.
  const pairs = Math.min(bytes.length >> 1, 2048);
  let first = 0;
  let second = 0;
  for (let offset = 0; offset < pairs * 2; offset += 2) {
    if (bytes[offset] === 0 && bytes[offset + 1] === 0) return 'utf-8';
    if (bytes[offset] === 0) first += 1;
    if (bytes[offset + 1] === 0) second += 1;
  }
  const [fewer, more] = [Math.min(first, second), Math.max(first, second)];
  if (more * 2 <= pairs || fewer * 10 > more) return 'utf-8';
  return second > first ? 'utf-16le' : 'utf-16be';
}

function decodeUtf8(bytes: Uint8Array): string {
  const text = Buffer.from(bytes.buffer, bytes.byteOffset, bytes.byteLength).toString('utf8');
  if (isUtf8(bytes)) return text;

  let offset = 0;
  let index = 0;
  for (const character of text) {
    // The file may also hold a real U+FFFD.
    if (character === '\uFFFD' && !startsWith(bytes.subarray(offset), 0xef, 0xbf, 0xbd)) break;
    offset += Buffer.byteLength(character);
    index += character.length;
  }
  throw undecodable('UTF-8', text.slice(0, index), bytes, offset);
}

function decodeUtf16(bytes: Uint8Array, encoding: Encoding): string {
  // A Ctrl-Z that was appended as one byte, which is what `copy` does when it joins files.
  const length = bytes.length % 2 === 1 && bytes.at(-1) === 0x1a ? bytes.length - 1 : bytes.length;
  const pairs = Buffer.from(bytes.subarray(0, length - (length % 2)));
  const text = (encoding === 'utf-16be' ? pairs.swap16() : pairs).toString('utf16le');
  if (length % 2 === 0 && text.isWellFormed()) return text;

  const index = /\p{Surrogate}/u.exec(text)?.index ?? text.length;
  throw undecodable('UTF-16', text.slice(0, index), bytes, index * 2);
}

function normaliseLineEndings(text: string): string {
  return text.replace(/\r\n?/g, '\n');
}

function undecodable(encoding: string, textBefore: string, bytes: Uint8Array, offset: number): AppError {
  const line = normaliseLineEndings(textBefore).split('\n').length;
  const value = (bytes[offset] ?? 0).toString(16).toUpperCase().padStart(2, '0');
  return new AppError(
    'invalid_input',
    `The file is not valid ${encoding} at line ${line} (byte ${offset + 1} of the file, 0x${value}). ${ADVICE}`,
  );
}
