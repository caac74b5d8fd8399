import { readdirSync, readFileSync } from 'node:fs';
import { join } from 'node:path';

/** A fenced block. Its kind is all that follows the opening fence, such as `yaml steps`. */
export interface Block {
  kind: string;
  text: string;
  /** As `page:line`. */
  place: string;
}

const FENCED = /^ *```(.*)\n([^]*?)^ *```$/gm;

const markdownIn = (folder: string) =>
  readdirSync(folder, { recursive: true, encoding: 'utf8' })
    .filter((file) => file.endsWith('.md'))
    .map((file) => join(folder, file));

export const pages = ['README.md', ...markdownIn('docs'), ...markdownIn('packs')].sort();

export const textOf = (page: string) => readFileSync(page, 'utf8');

export const proseOf = (page: string) => textOf(page).replace(FENCED, '');

export function blocksOf(page: string, kind?: string): Block[] {
  const whole = textOf(page);
  return Array.from(whole.matchAll(FENCED), (match) => ({
    kind: match[1]!,
    text: match[2]!,
    place: `${page}:${whole.slice(0, match.index).split('\n').length}`,
  })).filter((block) => kind === undefined || block.kind === kind);
}

/** The text of the page's first block that begins with these words. */
export function exampleIn(page: string, beginning: string): string {
  const block = blocksOf(page).find(({ text }) => text.startsWith(beginning));
  if (!block) throw new Error(`No example in ${page} begins with ${beginning}`);
  return block.text;
}
