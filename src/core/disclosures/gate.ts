import { createHash } from 'node:crypto';

import { sql } from 'drizzle-orm';

import { isOneOf } from '../../db/conditions.js';
import type { Orm } from '../../db/connection.js';
import { type DisclosureReason, type Route, type Sensitivity, UNATTRIBUTED } from '../../db/enums.js';
import { rowsForEach, rowsWhere } from '../../db/selection.js';
import { consents, disclosures, patients, purposes } from '../../db/tables/index.js';
import { levelsIn, namedPatients, peopleIn } from '../../engine/exposure.js';
import type { Exposure } from '../../engine/protocol.js';
import { groupBy } from '../../lib/collections.js';
import { isStorable } from '../../lib/text.js';
import type { Work } from '../work.js';
import { rule, type Ruling, type Standing } from './rules.js';

/** Data that someone means to let out. */
export interface Request extends Exposure {
  recipientId: string;
  purpose: string;
}

export interface Verdict {
  allowed: boolean;
  reason: DisclosureReason;
  /** One for each patient, or two where two consents allow it; all must allow it. */
  rulings: (Ruling & { sensitivity: Sensitivity })[];
}

/** What must accompany substance-use records. */
export interface Notice {
  text: string;
  consents: { id: string; purpose: string; information: string | null; expiresAt: string | null }[];
}

export interface Passage extends Request {
  route: Route;
  subject: { type: string; id: string };
  deliveryId?: string;
  /** The names of the payload's fields that it holds. */
  fields?: string[];
  /** The exact text that leaves. It must carry the notice, if there is one. */
  compose(notice: Notice | null): string;
}

/** The text is only ever handed back along with a yes. */
export type Clearance =
  { allowed: true; body: string; notice: Notice | null } | { allowed: false; reason: DisclosureReason };

/** The short form that 42 CFR 2.32 gives. */
const REDISCLOSURE_NOTICE = '42 CFR part 2 prohibits unauthorized use or disclosure of these records.';

/**
 * Whatever ends a consent calls this first. It waits for the decisions under way, and later ones wait for it, so none
 * that rests on the consent commits after the withdrawal has.
 */
export function closeGate(work: Work): void {
  work.lock('gate');
}

/** Decides and records nothing: for explaining, and for the `consent` step. */
export async function weigh(orm: Orm, at: Date, requests: readonly Request[]): Promise<Verdict[]> {
  return (await prepare(orm, requests))(at);
}

/** Loads what the requests turn on, and gives a function that decides them as of a moment. */
async function prepare(orm: Orm, requests: readonly Request[]): Promise<(at: Date) => Verdict[]> {
  const references = [...new Set(requests.flatMap(namedPatients))].filter(isStorable);
  const named = sql`SELECT unnest(${sql.param(references)}::text[])`;
  const ids = sql`SELECT (SELECT id FROM ${patients} WHERE reference = named.key) FROM (${named}) AS named(key) OFFSET 0`;
  const [bases, known, terms] = await Promise.all([
    rowsWhere(orm, purposes, isOneOf(purposes.key, [...new Set(requests.map(({ purpose }) => purpose))])),
    references.length === 0 ? [] : rowsForEach(orm, patients, patients.reference, named),
    references.length === 0 ? [] : rowsForEach(orm, consents, consents.patientId, ids),
  ]);
  const byReference = new Map(known.map((patient) => [patient.reference, patient]));
  const byPatient = groupBy(terms, ({ patientId }) => patientId);
  const standingOf = (reference: string): Standing => {
    const patient = byReference.get(reference);
    return { patient, consents: (patient && byPatient.get(patient.id)) ?? [] };
  };

  const decide = (request: Request, at: Date): Verdict => {
    if (request.sensitivity === 'GENERAL' && request.patients.length === 0)
      return { allowed: true, reason: 'NO_PATIENT_DATA', rulings: [] };
    const { recipientId, purpose } = request;
    const basis = bases.find(({ key }) => key === purpose)?.legalBasis;
    const people = peopleIn(request);
    const rulings = (people.length > 0 ? people : [UNATTRIBUTED]).map(standingOf).flatMap((standing) => {
      const each = levelsIn(request).map((sensitivity) => ({
        sensitivity,
        ...rule({ recipientId, purpose, sensitivity, at }, basis, standing),
      }));
      return each.find(({ allowed }) => !allowed) ?? each;
    });
    const { allowed = false, reason = 'UNKNOWN_PATIENT' } =
      rulings.find((ruling) => !ruling.allowed) ?? rulings[0] ?? {};
    return { allowed, reason, rulings };
  };
  return (at) => requests.map((request) => decide(request, at));
}

/**
 * The one gate. Send nothing until the transaction has committed: the decisions are on record first, and if anything
 * here fails, nothing leaves. Every attempt passes anew.
 */
export async function passGate(work: Work, passages: readonly Passage[]): Promise<Clearance[]> {
  if (passages.length === 0) return [];
  work.lock('gate', { shared: true });
  const decideAt = await prepare(work.orm, passages);
  // Only now, as a consent may have expired during the wait for the lock.
  const verdicts = decideAt(work.services.clock.now());
  return passages.map((passage, index) => {
    const verdict = verdicts[index];
    if (!verdict) throw new Error('The gate has no verdict for a passage.');
    const notice = verdict.allowed && passage.sensitivity !== 'GENERAL' ? noticeOf(verdict) : null;
    const body = passage.compose(notice);
    record(work, passage, verdict, body);
    return verdict.allowed ? { allowed: true, body, notice } : { allowed: false, reason: verdict.reason };
  });
}

/** The one exception: a person has already made the disclosure, so there is nothing to decide, and nothing is let out. */
export function recordEmergency(
  work: Work,
  about: Pick<Passage, 'recipientId' | 'sensitivity' | 'subject'>,
  patientId: string,
  account: string,
): void {
  const ruling = { allowed: true, reason: 'MEDICAL_EMERGENCY', patientId, consent: null } as const;
  const rulings = [{ ...ruling, sensitivity: about.sensitivity }];
  record(work, { ...about, route: 'EMERGENCY', purpose: 'treatment' }, { ...ruling, rulings }, account);
}

function noticeOf({ rulings }: Verdict): Notice {
  const scopes = rulings.flatMap(({ consent }) => consent ?? []);
  return {
    text: REDISCLOSURE_NOTICE,
    consents: scopes.map(({ id, purpose, information, expiresAt }) => ({
      id,
      purpose,
      information,
      expiresAt: expiresAt?.toISOString() ?? null,
    })),
  };
}

function record(
  work: Work,
  passage: Omit<Passage, 'patients' | 'compose'>,
  { allowed, rulings }: Verdict,
  body: string,
): void {
  const { route, recipientId, purpose, subject, deliveryId, fields } = passage;
  const decided = rulings.filter(({ reason }) => reason !== 'LEGAL_BASIS');
  if (decided.length === 0) return;
  const payloadHash = createHash('sha256').update(body).digest('hex');
  for (const ruling of decided) {
    work.insert(disclosures, {
      outcome: allowed ? 'ALLOWED' : 'BLOCKED',
      ...work.newRecord(),
      reason: ruling.allowed && !allowed ? 'ANOTHER_PATIENT_BLOCKED' : ruling.reason,
      patientId: ruling.patientId,
      consentId: ruling.allowed && allowed ? ruling.consent?.id : null,
      subjectType: subject.type,
      subjectId: subject.id,
      sensitivity: ruling.sensitivity,
      ...{ route, recipientId, purpose, deliveryId, fields, payloadHash },
    });
  }
}
