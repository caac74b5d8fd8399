import { checkedString, quote } from '../mistakes.js';

const MAX_KEY_LENGTH = 100;

/** `Approval Status` → `approval-status`. A key is its own key. Empty if the name has no letter or digit. */
export function keyOf(name: string): string {
  const words =
    name
      .toLowerCase()
      .normalize('NFC')
      .match(/[\p{L}\p{N}][\p{L}\p{M}\p{N}_.]*/gu) ?? [];
  return [...words.join('-')].slice(0, MAX_KEY_LENGTH).join('').replace(/-$/, '');
}

export const decisionKey = checkedString((text) =>
  text !== '' && keyOf(text) === text
    ? undefined
    : {
        message: `${quote(text)} is not the key of a decision.`,
        suggestion: `Write it out in lower case with dashes, such as ${keyOf(text) || 'prior-authorization'}.`,
      },
);

export const tidyName = (name: string) => name.trim().replace(/\s+/g, ' ');

/** What `Payer Type`, `payer_type` and `payerType` have in common. */
export const foldName = (name: string) =>
  name
    .toLowerCase()
    .normalize('NFC')
    .replace(/[\s_-]+/g, '');
