import { and, desc, eq, sql } from 'drizzle-orm';
import { z } from 'zod';

import { equalsIfGiven } from '../../db/conditions.js';
import type { Orm } from '../../db/connection.js';
import { legalBases, type LegalBasis } from '../../db/enums.js';
import { purposes } from '../../db/tables/consents.js';
import { AppError, invalidInput } from '../../lib/errors.js';
import { assertStorableJson, sameJson } from '../../lib/json.js';
import { didYouMean } from '../../lib/text.js';
import { PLATFORM_ID } from '../access/caller.js';
import type { Permission } from '../access/permissions.js';
import { type Action, defineAction } from '../action.js';
import { defineEntity, type Listing } from '../entity.js';
import type { ChangeKind } from '../events/event-types.js';
import { line, type Optional, slug } from '../input.js';
import type { Work } from '../work.js';

export type Purpose = typeof purposes.$inferSelect;

export const purposeEntity = defineEntity({
  name: 'Purpose',
  table: purposes,
  permission: ['consents.read', 'self.consent'],
  audited: ['key', 'version', 'name', 'legalBasis', 'required'],
  appendOnly: true,
});

export const isLatestPurpose = sql`NOT EXISTS (
  SELECT FROM ${purposes} AS later WHERE later.key = ${purposes}.key AND later.version > ${purposes}.version)`;

export type PurposeFilter = Optional<{ key: string; required: boolean; allVersions: boolean }>;

export const purposeListing: Listing<Purpose, PurposeFilter> = {
  entity: purposeEntity,
  where: ({ key, required, allVersions }) =>
    and(
      equalsIfGiven(purposes.key, key),
      equalsIfGiven(purposes.required, required),
      allVersions ? undefined : isLatestPurpose,
    ),
};

const startingPurposes: [key: string, name: string, basis: LegalBasis][] = [
  ['treatment', 'Treatment', 'CONTRACT'],
  ['payment', 'Payment', 'CONTRACT'],
  ['operations', 'Health care operations', 'LEGITIMATE_INTEREST'],
  ['org_terms', 'Terms of service', 'CONTRACT'],
  ['org_privacy_notice', 'Privacy notice', 'LEGAL_OBLIGATION'],
  ['profile_sharing', 'Sharing of the portable profile', 'CONSENT'],
  ['marketing_email', 'Marketing by e-mail', 'CONSENT'],
  ['marketing_sms', 'Marketing by SMS', 'CONSENT'],
  ['research', 'Research', 'CONSENT'],
  ['analytics', 'Analytics', 'CONSENT'],
  ['ai_processing', 'Processing by AI', 'CONSENT'],
];

/** They have no text, as the wording is each organization's own to publish. */
export function addStartingPurposes(work: Work): void {
  for (const [key, name, legalBasis] of startingPurposes) {
    work.insert(purposes, { ...work.newRecord(), key, version: 1, name, legalBasis, required: false, texts: {} });
  }
}

async function latestPurpose(orm: Orm, key: string): Promise<Purpose | undefined> {
  return (await orm.select().from(purposes).where(eq(purposes.key, key)).orderBy(desc(purposes.version)).limit(1))[0];
}

export async function purposeKeys(orm: Orm): Promise<string[]> {
  return (await orm.select({ key: purposes.key }).from(purposes).where(isLatestPurpose)).map(({ key }) => key);
}

/** The latest version of the purpose that the input's `purpose` names. `version` is the one that the caller has read. */
export async function findPurpose(orm: Orm, key: string, version?: number | null): Promise<Purpose> {
  const purpose = await latestPurpose(orm, key);
  if (!purpose)
    throw invalidInput({ purpose: `there is no purpose "${key}".${didYouMean(key, await purposeKeys(orm))}` });
  if (version != null && version !== purpose.version) {
    throw new AppError(
      'conflict',
      `The text of ${key} is at version ${purpose.version}, not ${version}. Show that one.`,
    );
  }
  return purpose;
}

export function canonicalLocale(tag: string): string | undefined {
  try {
    return Intl.getCanonicalLocales(tag)[0];
  } catch {
    return undefined;
  }
}

/** In the locale, or else in its language, or else in the first one given. */
export function textIn({ texts }: Purpose, wanted: string | null | undefined): string | null {
  const locale = canonicalLocale(wanted ?? '') ?? '';
  const languageOf = (tag: string) => tag.split('-')[0];
  const entries = Object.entries(texts);
  const found =
    entries.find(([tag]) => tag === locale) ??
    entries.find(([tag]) => tag === languageOf(locale)) ??
    entries.find(([tag]) => languageOf(tag) === languageOf(locale));
  return (found ?? entries[0])?.[1] ?? null;
}

const locale = line(35).transform(canonicalLocale).pipe(z.string('must be a language tag, such as en or es-MX'));

const publishing = (name: string, permission: Permission) =>
  defineAction({
    name,
    permission,
    input: z.object({
      key: slug,
      name: line().nullish(),
      legalBasis: z.enum(legalBases).nullish(),
      required: z.boolean().nullish(),
      texts: z
        .array(z.object({ locale, text: line(100_000) }))
        .refine((texts) => new Set(texts.map((each) => each.locale)).size === texts.length, 'has a locale twice')
        .transform((texts) => Object.fromEntries(texts.map((each) => [each.locale, each.text])))
        .nullish(),
    }),
    configures: true,
    async run(act, { key, ...given }): Promise<{ purpose: Purpose; change: ChangeKind }> {
      const latest = await latestPurpose(act.orm, key);
      const legalBasis = given.legalBasis ?? latest?.legalBasis;
      if (!legalBasis) throw invalidInput({ legalBasis: 'is required for a new purpose' });
      // Otherwise one call would let out what patients have refused.
      if (latest && latest.legalBasis !== legalBasis)
        throw new AppError('conflict', `The legal basis of ${key} is ${latest.legalBasis}, and cannot change.`);
      if (legalBasis === 'CONSENT' && act.organizationId === PLATFORM_ID)
        throw invalidInput({ legalBasis: 'cannot be CONSENT, as consent to use data is given to each organization' });
      const wanted = {
        name: given.name ?? latest?.name ?? key,
        required: given.required ?? latest?.required ?? false,
        texts: given.texts ?? latest?.texts ?? {},
      };
      assertStorableJson(wanted.texts, 'texts');
      if (wanted.required && legalBasis === 'CONSENT')
        throw invalidInput({ required: 'cannot be set where the basis is CONSENT, which patients are free to refuse' });
      if (wanted.required && Object.keys(wanted.texts).length === 0)
        throw invalidInput({ texts: 'is needed for terms that patients must accept' });
      if (latest && sameJson(wanted, { name: latest.name, required: latest.required, texts: latest.texts }))
        return { purpose: latest, change: 'UNCHANGED' };
      const purpose = act.create(purposeEntity, { key, version: (latest?.version ?? 0) + 1, legalBasis, ...wanted });
      return { purpose, change: latest ? 'UPDATED' : 'CREATED' };
    },
  });

/** Runs the action in the platform's scope, whatever organization its caller is in. */
export const onPlatform = <Input, Result>(action: Action<Input, Result>): Action<Input, Result> => ({
  ...action,
  perform: (services, caller, input) => action.perform(services, { ...caller, organizationId: PLATFORM_ID }, input),
});

export const publishPurpose = publishing('publishPurpose', 'purposes.manage');
export const publishPlatformPurpose = onPlatform(publishing('publishPlatformPurpose', 'platform.manage'));
