import { z } from 'zod';

import { ADMIN_ROLE, tenantPermissions } from '../../core/access/permissions.js';
import { line, slug, timeZone } from '../../core/input.js';
import { visibilityTimeout } from '../../core/jobs/queues.js';
import { legalBases } from '../../db/enums.js';
import { eventGlobs } from '../../engine/globs.js';
import type { Mistake } from '../../engine/mistakes.js';
import { retryPolicy } from '../../engine/retry.js';
import { queueName } from '../../engine/steps/job.js';
import { sameJson } from '../../lib/json.js';
import { defineRecords, upperCase } from './records.js';
import { send } from './run.js';

/** The kinds of record that refer to no other. */

export const organization = defineRecords({
  label: 'organization',
  folder: 'organization',
  section: 'organization',
  permission: 'organization.manage',
  entry: z.strictObject({
    name: line().optional(),
    timeZone: timeZone.optional(),
    deadLetterThreshold: z.int().min(0).max(1_000_000).optional(),
  }),
  async stored({ api, viewer }) {
    const depth = viewer.permissions.includes('dead_letters.read')
      ? await api<{ threshold: number }>('{ deadLetterDepth { threshold } }')
      : undefined;
    return [{ ...viewer.organization, deadLetterThreshold: depth?.threshold }];
  },
  check: ({ deadLetterThreshold }, _, { viewer }) =>
    deadLetterThreshold === undefined || viewer.permissions.includes('dead_letters.manage')
      ? []
      : [{ path: ['deadLetterThreshold'], message: 'This needs the permission dead_letters.manage.' }],
  async save({ deadLetterThreshold: threshold, ...settings }, _, { api }) {
    await send(api, 'updateOrganization', settings);
    if (threshold !== undefined) await send(api, 'setDeadLetterThreshold', { threshold });
  },
});

export const sites = defineRecords({
  label: 'site',
  folder: 'sites',
  section: 'sites',
  permission: 'organization.manage',
  entry: z.strictObject({ name: line(), timeZone: timeZone.nullable().default(null) }),
  identity: 'name',
  stored: (run) => run.list<{ id: string }>('sites', 'id name timeZone'),
  save: (site, stored, { api }) => send(api, stored ? 'updateSite' : 'createSite', { ...site, id: stored?.id }),
});

const sameSet = (a: string[], b: string[]) => sameJson([...new Set(a)].sort(), [...new Set(b)].sort());

export const roles = defineRecords({
  label: 'role',
  folder: 'roles',
  section: 'roles',
  permission: 'roles.manage',
  entry: z.strictObject({
    key: slug.refine((key) => key !== ADMIN_ROLE, 'The admin role always holds every permission.'),
    name: line(),
    permissions: z.array(z.enum(tenantPermissions)),
  }),
  identity: 'key',
  stored: (run) => run.list<{ id: string; name: string; permissions: string[] }>('roles', 'id key name permissions'),
  differs: (role, stored) => ({ permissions: !sameSet(role.permissions, stored.permissions) }),
  check(role, stored, { viewer }) {
    if (role.name === stored?.name && sameSet(role.permissions, stored.permissions)) return [];
    const all = new Set([...role.permissions, ...(stored?.permissions ?? [])]);
    const beyond = [...all].filter((code) => !viewer.permissions.includes(code));
    if (beyond.length === 0) return [];
    return [{ path: ['permissions'], message: `This key cannot hand out what it lacks: ${beyond.join(', ')}.` }];
  },
  save: ({ key, ...role }, stored, { api }) =>
    stored ? send(api, 'updateRole', { ...role, id: stored.id }) : send(api, 'createRole', { ...role, key }),
});

export const recipients = defineRecords({
  label: 'recipient',
  folder: 'recipients',
  section: 'recipients',
  permission: 'organization.manage',
  entry: z.strictObject({ name: line() }),
  identity: 'name',
  stored: (run) => run.list<{ name: string }>('recipients', 'name'),
  save: (recipient, _, { api }) => send(api, 'createRecipient', recipient),
});

function canonicalLocale(tag: string): string | undefined {
  try {
    return Intl.getCanonicalLocales(tag)[0];
  } catch {
    return undefined;
  }
}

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

const forApi = ({ backoff, maxDelay, ...policy }: z.output<typeof retryPolicy>) => ({
  ...policy,
  backoff: backoff.toUpperCase(),
  maxDelay: maxDelay ?? null,
});

export const queues = defineRecords({
  label: 'queue',
  folder: 'queues',
  section: 'queues',
  permission: 'jobs.manage',
  entry: z.strictObject({
    name: queueName,
    visibilityTimeout: visibilityTimeout.default('30s'),
    retry: retryPolicy.prefault({}),
  }),
  identity: 'name',
  stored: (run) =>
    run.list<{ retry: object }>('queues', 'name visibilityTimeout retry { attempts backoff delay maxDelay jitter }'),
  differs: (queue, stored) => ({ retry: !sameJson(forApi(queue.retry), stored.retry) }),
  save: (queue, _, { api }) => send(api, 'configureQueue', { ...queue, retry: forApi(queue.retry) }),
});

export const eventConsumers = defineRecords({
  label: 'event consumer',
  folder: 'event-consumers',
  section: 'eventConsumers',
  permission: 'consumers.manage',
  entry: z.strictObject({
    name: slug,
    types: eventGlobs.default(['*']),
    from: z.preprocess(upperCase, z.enum(['NOW', 'OLDEST'])).default('NOW'),
  }),
  identity: 'name',
  fixed: ['types'],
  stored: (run) => run.list<{ name: string }>('eventConsumers', 'name types'),
  save: (consumer, _, { api }) => send(api, 'createEventConsumer', consumer),
});
