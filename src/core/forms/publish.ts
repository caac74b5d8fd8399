import { and, eq, or } from 'drizzle-orm';
import { z } from 'zod';

import { isOneOf } from '../../db/conditions.js';
import { higherOf, sensitivities } from '../../db/enums.js';
import { type FormConsent, forms, recipients } from '../../db/tables/index.js';
import { type Document, parseDocument } from '../../engine/definition/document.js';
import type { Locate, Problem } from '../../engine/definition/problems.js';
import { anyDuration } from '../../engine/durations.js';
import { eventName } from '../../engine/globs.js';
import { jsonSchema } from '../../engine/json-schema-field.js';
import { toEnum, word } from '../../engine/steps/word.js';
import { AppError } from '../../lib/errors.js';
import { sameJson } from '../../lib/json.js';
import { limits } from '../../lib/limits.js';
import { type Actor, authorize } from '../access/caller.js';
import { defineAction } from '../action.js';
import { type Catalog, catalogOf } from '../catalog.js';
import { MAX_RECIPIENTS, mistakesIn } from '../consents/grant.js';
import { findPurpose } from '../consents/purposes.js';
import type { ChangeKind } from '../events/event-types.js';
import { line, prose, slug } from '../input.js';
import type { Services } from '../services.js';
import { runWork, type Work } from '../work.js';
import { problemsError } from '../workflows/checks.js';
import { normalise } from '../workflows/publish.js';
import { type Form, formEntity, isLatestForm } from './forms.js';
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
  expiresOn: eventName.optional(),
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
async function reviewTerms(work: Work, catalog: Catalog, given: z.output<typeof terms>, locate: Locate) {
  const problems: Problem[] = [];
  const note = (message: string, ...path: (string | number)[]) => problems.push(locate(['consent', ...path], message));
  try {
    await findPurpose(work.orm, given.purpose);
  } catch (error) {
    if (!(error instanceof AppError)) throw error;
    note(error.message, 'purpose');
  }
  const names = given.recipients ?? [];
  const known = await work.orm
    .select()
    .from(recipients)
    .where(or(isOneOf(recipients.id, names), isOneOf(recipients.name, names)));
  const ids = names.flatMap((name, index) => {
    const named = known.filter((recipient) => recipient.name === name || recipient.id === name.toLowerCase());
    if (named.length === 0) note(`There is no recipient "${name}". Call createRecipient.`, 'recipients', index);
    if (named.length > 1) note(`Several recipients are called "${name}". Give the ID of one.`, 'recipients', index);
    return named.map(({ id }) => id);
  });
  const consent: FormConsent = {
    purpose: given.purpose,
    sensitivity: toEnum(given.sensitivity),
    recipientIds: given.recipients ? [...new Set(ids)] : null,
    information: given.information ?? null,
    expiresAfter: given.expiresAfter ?? null,
    expiresOn: given.expiresOn ?? null,
  };
  const mistakes = mistakesIn(scopeOf(consent, 'The signer', work.now, catalog), catalog, work.now);
  for (const [field, message] of Object.entries(mistakes)) {
    const name = fieldNames[field] ?? field;
    note(`${name}: ${message}`, name);
  }
  return { consent, problems };
}

type Wanted = Pick<Form, 'key' | 'name' | 'description' | 'schema' | 'sensitivity' | 'staffOnly' | 'consent'>;

async function review(
  work: Work,
  parsed: Document<z.output<typeof definition>>,
): Promise<{ wanted?: Wanted; problems: Problem[] }> {
  if (!parsed.definition) return { problems: parsed.problems };
  const { definition: value, locate } = parsed;
  const { key, name = key, description = null, schema, staffOnly } = value;
  const catalog = await catalogOf(work);
  const { consent, problems }: { consent: FormConsent | null; problems: Problem[] } = value.consent
    ? await reviewTerms(work, catalog, value.consent, locate)
    : { consent: null, problems: [] };
  const least = consent?.sensitivity ?? 'GENERAL';
  const level = value.sensitivity ? toEnum(value.sensitivity) : least;
  if (higherOf(level, least) !== level) {
    const message = `That someone has consented to share ${least} data is ${least} data too.`;
    problems.push(locate(['sensitivity'], message, 'Raise it, or leave it out.'));
  }
  if (!catalog.forms.has(key) && catalog.forms.size >= limits.forms)
    problems.push({ ...locate(['key'], `An organization has at most ${limits.forms} forms.`), code: 'limit_exceeded' });
  if (problems.length > 0) return { problems };
  return { wanted: { key, name, description, schema, sensitivity: level, staffOnly, consent }, problems };
}

export async function checkForm(services: Services, actor: Actor, source: string) {
  authorize(actor, 'forms.manage');
  const parsed = parseDocument(definition, source);
  const { problems } = await runWork(services, actor.organizationId, (work) => review(work, parsed));
  return { problems, warnings: [] };
}

export const publishForm = defineAction({
  name: 'publishForm',
  permission: 'forms.manage',
  input: z.object({ source: z.string() }),
  configures: true,
  prepare: ({ source }) => parseDocument(definition, source),
  async run(act, input, parsed): Promise<{ form: Form; change: ChangeKind }> {
    const { wanted, problems } = await review(act, parsed);
    if (!wanted) throw problemsError(problems, 'form');
    const source = normalise(input.source);
    const [latest] = await act.orm
      .select()
      .from(forms)
      .where(and(eq(forms.key, wanted.key), isLatestForm));
    if (latest?.source === source && sameJson(latest.consent, wanted.consent))
      return { form: latest, change: 'UNCHANGED' };
    const form = act.create(formEntity, { ...wanted, source, version: (latest?.version ?? 0) + 1 });
    return { form, change: latest ? 'UPDATED' : 'CREATED' };
  },
});
