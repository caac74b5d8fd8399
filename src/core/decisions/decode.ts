import type { DecisionFormat } from '../../db/enums.js';
import { decodeText } from '../../lib/decode-text.js';
import { AppError, invalidInput } from '../../lib/errors.js';

export interface Decoded {
  text: string;
  /** Says what was assumed, if anything was. */
  assumption?: string;
}

const UTF8_SEQUENCE = /[\xC2-\xDF][\x80-\xBF]|[\xE0-\xEF][\x80-\xBF]{2}/;
/** Whole words of such bytes are Cyrillic, Greek or East Asian, and Windows-1252 has nothing at the five single ones. */
const NOT_WESTERN = /[\x80-\xFF]{4}|[\x81\x8D\x8F\x90\x9D\0]/;

function decodeAs(bytes: Uint8Array, charset: string): string {
  try {
    const decoder = new TextDecoder(charset, { fatal: true });
    // Some releases of Node take Windows-1252 for Latin-1, and so lose € and –, unless they stream.
    return decoder.decode(bytes, { stream: true }) + decoder.decode();
  } catch (error) {
    throw invalidInput({
      charset: error instanceof RangeError ? 'is not a known encoding' : 'is not the encoding of this file',
    });
  }
}

/** A file's text. It is Unicode unless the caller or an XML declaration says otherwise, or it is Excel's plain CSV. */
export function decodeSource(format: DecisionFormat, bytes: Buffer, charset?: string | null): Decoded {
  if (charset) return { text: decodeAs(bytes, charset) };
  try {
    return { text: decodeText(bytes) };
  } catch (error) {
    if (!(error instanceof AppError)) throw error;
    const raw = bytes.toString('latin1');
    const declared = /^<\?xml[^>]{0,100} encoding=["'](?!utf)([\w-]+)["']/i.exec(raw)?.[1];
    if (format === 'DMN' && declared) return { text: decodeAs(bytes, declared) };
    if (format !== 'CSV' || UTF8_SEQUENCE.test(raw) || NOT_WESTERN.test(raw)) {
      throw invalidInput({ source: `${error.message} Or name its encoding in charset.` });
    }
    const text = decodeAs(bytes, 'windows-1252');
    const word = /\p{L}{0,20}[^\p{ASCII}]\p{L}{0,20}/u.exec(text)?.[0];
    return {
      text,
      assumption: `The file is not Unicode, and was read as Windows-1252. If "${word}" is wrong, give charset.`,
    };
  }
}
