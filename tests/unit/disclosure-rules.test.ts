import { describe, expect, it } from 'vitest';

import type { Consent } from '../../src/core/consents/consents.js';
import { type Question, rule, type Standing } from '../../src/core/disclosures/rules.js';
import type { LegalBasis } from '../../src/db/enums.js';
import { toCsv } from '../../src/lib/csv.js';
import type { Json } from '../../src/lib/json.js';
import { disclosable } from '../../src/lib/json-schema/disclosure.js';

describe('the rule', () => {
  const at = new Date('2030-01-01T00:00:00Z');
  const question: Question = { recipientId: 'hospital', purpose: 'treatment', sensitivity: 'PART2', at };
  const valid = { ...question, recipientIds: ['hospital'], expiresAt: null, withdrawnAt: null, expiryEventId: null };

  function ruleOn(
    consents: Partial<Consent>[],
    asked = {},
    basis: LegalBasis | null = 'CONTRACT',
    patient: unknown = {},
  ) {
    const standing = {
      patient: patient && { id: 'p', deletedAt: null, anonymizedAt: null, ...patient },
      consents: consents.map((consent, index) => ({ ...valid, id: `c${index}`, ...consent })),
    };
    return rule({ ...question, ...asked }, basis ?? undefined, standing as Standing);
  }

  const general = { sensitivity: 'GENERAL' } as const;
  const notes = { sensitivity: 'SUD_COUNSELING_NOTES' } as const;

  it.each<[string, ...Parameters<typeof ruleOn>]>([
    ['CONSENT', [{}]],
    ['CONSENT', [{ expiresAt: new Date(at.getTime() + 1) }]],
    ['CONSENT', [{}], general, 'CONSENT'],
    ['CONSENT', [{ ...general, recipientIds: null }], general, 'CONSENT'],
    ['CONSENT', [notes], notes],
    ['LEGAL_BASIS', [], general],
    ['LEGAL_BASIS', [], general, 'CONTRACT', null],
    ['NO_CONSENT', []],
    ['NO_CONSENT', [], {}, 'VITAL_INTEREST'],
    ['NO_CONSENT', [], general, 'CONSENT'],
    ['NO_CONSENT', [{ purpose: 'payment' }]],
    ['RECIPIENT_NOT_NAMED', [{ recipientIds: ['payer'] }]],
    ['RECIPIENT_NOT_NAMED', [{ recipientIds: null }]],
    ['SENSITIVITY_NOT_COVERED', [general]],
    ['SENSITIVITY_NOT_COVERED', [{}], notes],
    ['SENSITIVITY_NOT_COVERED', [notes]],
    ['SENSITIVITY_NOT_COVERED', [notes], general, 'CONSENT'],
    ['CONSENT_EXPIRED', [{ expiresAt: at }]],
    ['CONSENT_EXPIRED', [{ withdrawnAt: at, expiryEventId: 'discharge' }]],
    // By the clock of a node that runs ahead.
    ['CONSENT_WITHDRAWN', [{ withdrawnAt: new Date(at.getTime() + 1000) }]],
    ['UNKNOWN_PURPOSE', [{}], general, null],
    ['UNKNOWN_PATIENT', [], {}, 'CONTRACT', null],
    ['PATIENT_DELETED', [{}], general, 'CONTRACT', { deletedAt: at }],
    ['PATIENT_DELETED', [{}], {}, 'CONTRACT', { anonymizedAt: at }],
  ])('gives %s for the consents %j, asked %j', (reason, ...given) => {
    expect(ruleOn(...given)).toMatchObject({ reason, allowed: reason === 'CONSENT' || reason === 'LEGAL_BASIS' });
  });

  it('rests on the newest consent that allows it, names the nearest miss, and never pieces two together', () => {
    expect(ruleOn([{}, {}, { withdrawnAt: at }])).toMatchObject({ allowed: true, consent: { id: 'c1' } });
    expect(ruleOn([{ withdrawnAt: at }, general])).toMatchObject({
      reason: 'CONSENT_WITHDRAWN',
      consent: { id: 'c0' },
    });
    expect(ruleOn([general, { recipientIds: ['payer'] }]).allowed).toBe(false);
  });
});

describe('x-disclose', () => {
  const [open, shut] = [{ 'x-disclose': true }, { 'x-disclose': false }];
  const value = { a: 1, b: { c: 2, d: 3 } };

  it.each<[string, Json | undefined, Json, Json | undefined]>([
    ['no schema', undefined, value, undefined],
    ['no mark', { properties: { a: {} } }, value, undefined],
    ['a mark for every route', { properties: { a: open } }, value, { a: 1 }],
    ['a mark for this route', { properties: { a: { 'x-disclose': ['partner'] } } }, value, { a: 1 }],
    ['a mark for another', { properties: { a: { 'x-disclose': ['webhook'] } } }, value, undefined],
    ['a mark that is a bare word', { properties: { a: { 'x-disclose': 'partner' } } }, value, undefined],
    ['a mark deep down', { properties: { b: { properties: { c: open } } } }, value, { b: { c: 2 } }],
    ['an exception', { ...open, properties: { b: { properties: { d: shut } } } }, value, { a: 1, b: { c: 2 } }],
    ['items', { items: { properties: { a: open } } }, [value, 5], [{ a: 1 }, null]],
    ['a reference', { $defs: { id: open }, properties: { a: { $ref: '#/$defs/id' } } }, value, { a: 1 }],
    ['marks that disagree', { properties: { a: { allOf: [open, shut] } } }, value, undefined],
    ['a mark that may not apply', { properties: { a: { anyOf: [open, {}] } } }, value, undefined],
    ['a key named like a built-in', { properties: { a: open } }, { constructor: 1, a: 1 }, { a: 1 }],
    ['an exception that may apply', { ...open, anyOf: [{ properties: { b: shut } }, {}] }, value, { a: 1 }],
    ['an exception under a condition', { ...open, if: {}, then: { properties: { b: shut } } }, value, { a: 1 }],
    ['an exception for other keys', { ...open, properties: { a: {} }, additionalProperties: shut }, value, { a: 1 }],
    ['an exception by pattern', { ...open, patternProperties: { '^b': shut } }, { b: 1 }, {}],
    ['an exception in a tuple', { ...open, prefixItems: [{}, shut] }, [1, 2], [1, null]],
    [
      'an exception behind an escape',
      { ...open, $defs: { 'x/y': shut }, properties: { b: { $ref: '#/$defs/x~1y' } } },
      value,
      { a: 1 },
    ],
    ['recursion', { ...open, properties: { d: shut, b: { $ref: '#' } } }, value, { a: 1, b: { c: 2 } }],
  ])('with %s', (_, schema, given, expected) => {
    expect(disclosable(schema, given, 'partner')).toEqual(expected);
  });
});

it('CSV keeps formulas as text, and quotes what needs it', () => {
  const rows = ['=1+1', '+1', '-1', '@x', 'a,"b"', 'a\nb', null, new Date(0), ['x']].map((cell) => ({ cell, n: 1 }));
  expect(toCsv(['cell', 'n'], rows).split(',1\r\n')).toEqual([
    ...["cell,n\r\n'=1+1", "'+1", "'-1", "'@x", '"a,""b"""', '"a\nb"', ''],
    ...['1970-01-01T00:00:00.000Z', '"[""x""]"', ''],
  ]);
  expect([toCsv(['cell'], rows.slice(0, 0)), toCsv(['n'], rows.slice(0, 1), { header: false })]).toEqual([
    'cell\r\n',
    '1\r\n',
  ]);
});
