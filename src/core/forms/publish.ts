import { or } from 'drizzle-orm';
import { z } from 'zod';

import { isOneOf } from '../../db/conditions.js';
import { higherOf, sensitivities } from '../../db/enums.js';
import { type FormConsent, forms, recipients } from '../../db/tables/index.js';
import { anyDuration } from '../../engine/durations.js';
import { eventName } from '../../engine/globs.js';
import { jsonSchema } from '../../engine/json-schema-field.js';
import type { Mistake, Path } from '../../engine/mistakes.js';
import { toEnum, word } from '../../engine/steps/word.js';
import { limits } from '../../lib/limits.js';
import type { Catalog } from '../catalog.js';
import { MAX_RECIPIENTS, mistakesIn } from '../consents/grant.js';
import { purposeKeys } from '../consents/purposes.js';
import { line, prose, slug } from '../input.js';
import { missing } from '../versioned/sources.js';
import { defineVersioned } from '../versioned/versioned.js';
import type { Work } from '../work.js';
import { workflowsNaming } from '../workflows/users.js';
import { formEntity } from './forms.js';
import { scopeOf } from './sign.js';

/** Event types spell it in capitals and steps in lower case, so a form takes either. */
const sensitivity = z.preprocess(
  (given) => (typeof given === 'string' ? given.toLowerCase() : given),
  word(sensitivities),
);

const terms = z.strictObject({
  purpose: slug.describe("The purpose's key."),
  sensitivity: sensitivity.default('general'),
  recipients: z.array(line()).min(1).max(MAX_RECIPIENTS).optional(),
  information: line(20_000).optional(),
  expiresAfter: anyDuration.optional(),
  expiresOnEvent: eventName.optional(),
});

const definition = z.strictObject({
  key: slug.describe('What submissions and tasks call it.'),
  name: line().optional(),
  description: prose.optional(),
  sensitivity: sensitivity.optional(),
  staffOnly: z.boolean().default(false),
  schema: z.unknown().nonoptional().pipe(jsonSchema).describe('The JSON Schema that its answers must meet.'),
  consent: terms.optional(),
});

/** What a form calls the fields of a grant. */
const fieldNames: Record<string, string> = { recipientIds: 'recipients', expiresAt: 'expiresAfter' };

/** Holds the terms to the ledger's own rules now, so that a signer does not meet a mistake of the author's. */
async function reviewTerms(work: Work, catalog: Catalog, given: z.output<typeof terms>) {
  const problems: Mistake[] = [];
  const note = (message: string, ...path: Path) => problems.push({ path: ['consent', ...path], message });
  const purposes = await purposeKeys(work.orm);
  if (!purposes.includes(given.purpose))
    problems.push(missing('PURPOSE', given.purpose, ['consent', 'purpose'], purposes));
  const names = given.recipients ?? [];
  const known = await work.orm
    .select()
    .from(recipients)
    .where(or(isOneOf(recipients.id, names), isOneOf(recipients.name, names)));
  const ids = names.flatMap((name, index) => {
    const named = known.filter((recipient) => recipient.name === name || recipient.id === name.toLowerCase());
    if (named.length === 0) problems.push(missing('RECIPIENT', name, ['consent', 'recipients', index]));
    if (named.length > 1) note(`Several recipients are called "${name}". Give the ID of one.`, 'recipients', index);
    return named.map(({ id }) => id);
  });
  const consent: FormConsent = {
    purpose: given.purpose,
    sensitivity: toEnum(given.sensitivity),
    recipientIds: given.recipients ? [...new Set(ids)] : null,
    information: given.information ?? null,
    expiresAfter: given.expiresAfter ?? null,
    expiresOnEvent: given.expiresOnEvent ?? null,
  };
  const mistakes = mistakesIn(scopeOf(consent, 'The signer', work.now, catalog), catalog, work.now);
  for (const [field, message] of Object.entries(mistakes)) {
    const name = fieldNames[field] ?? field;
    if (name === 'expiresOnEvent' && given.expiresOnEvent && !catalog.eventTypes.has(given.expiresOnEvent))
      problems.push(missing('EVENT_TYPE', given.expiresOnEvent, ['consent', name], catalog.eventTypes.keys()));
    else note(`${name}: ${message}`, name);
  }
  return { consent, problems };
}

export const formKind = defineVersioned({
  entity: formEntity,
  noun: 'form',
  table: forms,
  schema: definition,
  manage: 'forms.manage',
  limit: { most: limits.forms, of: 'forms' },
  async review(work, catalog, { description = null, schema, staffOnly, ...given }) {
    const { consent = null, problems = [] } = given.consent ? await reviewTerms(work, catalog, given.consent) : {};
    const least = consent?.sensitivity ?? 'GENERAL';
    const level = given.sensitivity ? toEnum(given.sensitivity) : least;
    if (higherOf(level, least) !== level) {
      const message = `That someone has consented to share ${least} data is ${least} data too.`;
      problems.push({ path: ['sensitivity'], message, suggestion: 'Raise it, or leave it out.' });
    }
    return { problems, warnings: [], contents: { description, schema, sensitivity: level, staffOnly, consent } };
  },
  usersOf: (act, catalog, key) => workflowsNaming(act, catalog, 'form', key),
});
