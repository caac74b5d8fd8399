import { indexStructureDefinitionBundle, OperationOutcomeError, validateResource } from '@medplum/core';
import { readJson } from '@medplum/definitions';
import type {
  Bundle,
  CodeSystem,
  CodeSystemConcept,
  Coding,
  ElementDefinition,
  Resource,
  StructureDefinition,
  ValueSet,
  ValueSetComposeInclude,
} from '@medplum/fhirtypes';

import { remember } from '../../src/lib/collections.js';

/** Holds resources against the definitions of FHIR R4. */

const read = <Kind extends Resource>(file: string) =>
  (readJson(`fhir/r4/${file}.json`) as Bundle<Kind>).entry!.map(({ resource }) => resource!);

const structures = [
  ...read<StructureDefinition>('profiles-types'),
  ...read<StructureDefinition>('profiles-resources').filter(({ id }) => /^(Task|Consent|PlanDefinition)$/.test(id!)),
].filter(({ resourceType }) => resourceType === 'StructureDefinition');
indexStructureDefinitionBundle(structures);

/** What Medplum's validator finds wrong with the structure, the formats and the invariants. */
export function structuralProblems(resource: Resource): string[] {
  const issues = (() => {
    try {
      return validateResource(resource);
    } catch (error) {
      if (error instanceof OperationOutcomeError) return error.outcome.issue;
      throw error;
    }
  })();
  return issues.map(({ expression, details }) => `${expression?.[0]}: ${details?.text}`);
}

const terminology = ['valuesets', 'v3-codesystems'].flatMap((file) => read<CodeSystem | ValueSet>(file));
const byUrl = new Map(terminology.map((each) => [each.url, each]));
const elements = new Map(
  structures.flatMap(({ id, type, snapshot }) =>
    id === type ? snapshot!.element.map((element) => [element.path, element] as const) : [],
  ),
);

const flatten = (concepts: CodeSystemConcept[] = []): CodeSystemConcept[] =>
  concepts.flatMap((concept) => [concept, ...flatten(concept.concept)]);

const conceptsOf = (system: string | undefined) => flatten((byUrl.get(system) as CodeSystem | undefined)?.concept);

/** A concept's children are nested in it, or named by its `child` properties. */
function descendantsOf(all: CodeSystemConcept[], code: string | undefined): string[] {
  const { concept = [], property = [] } = all.find((each) => each.code === code) ?? {};
  const children = [
    ...concept.map((each) => each.code),
    ...property.map((each) => each.code === 'child' && each.valueCode),
  ];
  return children.flatMap((child) => (child ? [child, ...descendantsOf(all, child)] : []));
}

function included({ system, concept, filter, valueSet }: ValueSetComposeInclude): Coding[] {
  if (valueSet) return valueSet.flatMap(expand);
  // R4 names a code system here that it does not have. These codes are a branch of ActCode.
  if (system?.endsWith('/v3-ActUSPrivacyLaw')) {
    const branch = { property: 'concept', op: 'is-a', value: '_ActUSPrivacyLaw' } as const;
    return included({ system: system.replace('ActUSPrivacyLaw', 'ActCode'), filter: [branch] });
  }
  const all = conceptsOf(system);
  const codes = filter?.flatMap(({ value }) => [value, ...descendantsOf(all, value)]);
  return (codes ?? (concept ?? all).map(({ code }) => code)).map((code) => ({ system, code }));
}

const expansions = new Map<string, Coding[]>();

function expand(url: string): Coding[] {
  return remember(expansions, url, () => (byUrl.get(url.split('|')[0]) as ValueSet).compose!.include.flatMap(included));
}

const isOwn = ({ system }: Coding) => system?.startsWith('urn:caregate:') ?? false;

function isBound({ binding }: ElementDefinition, { system, code }: Coding): boolean {
  if (binding?.strength !== 'required' && binding?.strength !== 'extensible') return true;
  // The list of languages may be extended with any media type.
  if (binding.valueSet!.includes('expression-language') && code === 'application/json') return true;
  if (binding.strength === 'extensible' && isOwn({ system })) return true;
  return expand(binding.valueSet!).some((each) => each.code === code && (system ?? each.system) === each.system);
}

/** R4 comes without LOINC's codes, other than those that its value sets list. */
const exists = (coding: Coding) =>
  isOwn(coding) ||
  coding.system === 'http://loinc.org' ||
  conceptsOf(coding.system).some(({ code }) => code === coding.code);

function elementAt(parent: string, name: string): [ElementDefinition, type: string] {
  const plain = elements.get(`${parent}.${name}`);
  if (plain) return [plain, plain.type?.[0]?.code ?? ''];
  const [, choice, type = ''] = /^([a-z]+)(.*)$/.exec(name)!;
  return [elements.get(`${parent}.${choice}[x]`)!, type === 'Code' ? 'code' : type];
}

/** Each code that is not in its code system, or not in the value set that its element is bound to. */
export function codeProblems(node: object, parent = (node as Resource).resourceType as string): string[] {
  return Object.entries(node).flatMap(([name, given]) => {
    if (name === 'resourceType') return [];
    const [element, type] = elementAt(parent, name);
    return [given].flat().flatMap((value): string[] => {
      const codings: Coding[] | undefined = {
        code: [{ code: value }],
        Coding: [value],
        CodeableConcept: value.coding ?? [],
      }[type];
      if (codings) {
        const wrong = codings.filter((each) => !isBound(element, each) || (type !== 'code' && !exists(each)));
        return wrong.map(({ code }) => `${element.path}: ${code}`);
      }
      if (typeof value !== 'object') return [];
      return codeProblems(
        value,
        element.contentReference?.slice(1) ?? (type.endsWith('Element') ? element.path : type),
      );
    });
  });
}
