import { z } from 'zod';

import { canonicalLocale } from '../../../core/consents/purposes.js';
import { line, slug } from '../../../core/input.js';
import { legalBases } from '../../../db/enums.js';
import type { Mistake } from '../../../engine/mistakes.js';
import { defineRecords, upperCase } from '../records.js';
import { send } from '../run.js';

type StoredPurpose = { key: string; locales: string[] };

export const purposes = defineRecords({
  label: 'purpose',
  folder: 'purposes',
  section: 'purposes',
  permission: 'purposes.manage',
  entry: z.strictObject({
    key: slug,
    name: line(),
    legalBasis: z.preprocess(upperCase, z.enum(legalBases)),
    required: z.boolean().default(false),
    texts: z.record(z.string(), line(100_000)).default({}),
  }),
  identity: 'key',
  fixed: ['legalBasis'],
  async stored(run) {
    const all = await run.list<StoredPurpose>('purposes', 'key name legalBasis required locales');
    const query = `query ($key: String, $locale: String) { purposes(filter: { key: $key }) { nodes { text(locale: $locale) } } }`;
    const textOf = async (key: string, locale: string) =>
      (await run.api<{ nodes: { text: string }[] }>(query, { key, locale })).nodes[0]?.text;
    const declared = all.filter(({ key }) => run.declared('purpose').some(({ name }) => name === key));
    return Promise.all(
      declared.map(async ({ key, locales, ...purpose }) => {
        const texts = await Promise.all(locales.map(async (locale) => [locale, await textOf(key, locale)] as const));
        return { ...purpose, key, texts: Object.fromEntries(texts) };
      }),
    );
  },
  check({ required, legalBasis, texts }) {
    const mistakes: Mistake[] = Object.keys(texts).flatMap((tag) => {
      const canonical = canonicalLocale(tag);
      const suggestion = canonical ? `Write ${canonical}.` : 'Use one such as en or es-MX.';
      return canonical === tag ? [] : { path: ['texts', tag], message: 'This is not a language tag.', suggestion };
    });
    if (required && legalBasis === 'CONSENT')
      mistakes.push({ path: ['required'], message: 'Patients are free to refuse a purpose whose basis is CONSENT.' });
    else if (required && Object.keys(texts).length === 0)
      mistakes.push({ path: ['texts'], message: 'Terms that patients must accept need a text.' });
    return mistakes;
  },
  save: ({ texts, ...purpose }, _, { api }) =>
    send(api, 'publishPurpose', {
      ...purpose,
      texts: Object.entries(texts).map(([locale, text]) => ({ locale, text })),
    }),
});
