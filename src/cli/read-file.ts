import { readFile } from 'node:fs/promises';

import { decodeText } from '../lib/decode-text.js';
import { messageOf, SetupError } from '../lib/errors.js';

/** Reads and parses a file that the user named. Any failure is one line that says which, and as `what`. */
export async function readFileAs<Value>(file: string, what: string, parse: (text: string) => Value): Promise<Value> {
  try {
    return parse(decodeText(await readFile(file)));
  } catch (error) {
    throw new SetupError(`Cannot read ${file} as ${what}: ${messageOf(error).split('\n', 1)[0]}`);
  }
}
