import type { Sensitivity } from '../../db/enums.js';
import type { Json, JsonObject } from '../../lib/json.js';

/** The data types that every resource is made of. */

/** An element before `compact`, in which anything may be absent. */
export type Draft = Json | Date | undefined | Draft[] | { [name: string]: Draft };
export type Element = Record<string, Draft>;

/** FHIR's JSON has no null, no blank string, and no empty list or object. */
export function compact(element: Element): JsonObject {
  return Object.fromEntries(
    Object.entries(element).flatMap(([name, value]) => present(value).map((kept) => [name, kept] as const)),
  );
}

function present(value: Draft): [] | [Json] {
  if (value == null) return [];
  if (value instanceof Date) return [value.toISOString()];
  if (typeof value === 'string') return value.trim() ? [value] : [];
  if (typeof value !== 'object') return [value];
  const kept = Array.isArray(value) ? value.flatMap<Json>(present) : compact(value);
  return Object.keys(kept).length > 0 ? [kept] : [];
}

export const coding = (system: string, code: string) => ({
  system: `http://terminology.hl7.org/CodeSystem/${system}`,
  code,
});

export const concept = (system: string, code: string) => ({ coding: [coding(system, code)] });

/** The URI of one organization's own identifiers or codes. These are public: never change one. */
export const namespace = (organizationId: string, kind: 'patient' | 'correlation' | 'purpose' | 'workflow') =>
  `urn:caregate:${organizationId}:${kind}`;

export const workflowUrl = (organizationId: string, key: string) => `${namespace(organizationId, 'workflow')}:${key}`;

/** Caregate serves no Patient, so this names one by the publisher's identifier. */
export const patientReference = (organizationId: string, value: string) => ({
  type: 'Patient',
  identifier: { system: namespace(organizationId, 'patient'), value },
});

export const recordReference = (type: string, { id, name }: { id: string; name?: string }) => ({
  type,
  identifier: { system: 'urn:ietf:rfc:3986', value: `urn:uuid:${id}` },
  display: name,
});

/** Stands for what the caller may not see, where leaving it out would change the meaning. */
export const masked = {
  extension: [{ url: 'http://hl7.org/fhir/StructureDefinition/data-absent-reason', valueCode: 'masked' }],
};

export const confidentiality = (code: 'N' | 'R' | 'V') => coding('v3-Confidentiality', code);
export const counselingNotes = coding('v3-ActCode', 'PSYTHPN');
const part2 = ['ETH', '42CFRPart2', 'NORDSCLCD'].map((code) => coding('v3-ActCode', code));

export const securityLabels: Record<Sensitivity, Element[]> = {
  GENERAL: [confidentiality('N')],
  PART2: [confidentiality('R'), ...part2],
  SUD_COUNSELING_NOTES: [confidentiality('V'), ...part2, counselingNotes],
};
