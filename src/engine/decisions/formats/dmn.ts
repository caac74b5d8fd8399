import { DmnModdle, type Element } from 'dmn-moddle';

import { messageOf } from '../../../lib/errors.js';
import { limits } from '../../../lib/limits.js';
import { truncate } from '../../../lib/text.js';
import { quote } from '../../mistakes.js';
import { keyOf, tidyName } from '../keys.js';
import { type DecisionProblem, type Draft, type Logic, type Model, problemOf, Refusal } from '../model.js';
import { LogicReader, unsupported } from './dmn-logic.js';
import { identify, type Reading } from './reading.js';

/** The reader knows only 1.3, which reads the tables of the others as they stand. */
const MODEL =
  /https?:\/\/www\.omg\.org\/spec\/DMN\/(20151101\/dmn(11)?\.xsd|(20180521|20191111|20211108|20230324)\/MODEL\/?)(?=["'])/g;
const MODEL_1_3 = 'https://www.omg.org/spec/DMN/20191111/MODEL/';

const nameOf = ({ name, variable }: Element) => tidyName(name ?? variable?.name ?? '');

function unreadable(message: string): Refusal {
  const line = /line: (\d+)/.exec(message)?.[1];
  const cause = /nested error: (.*)/.exec(message)?.[1] ?? message.split('\n')[0] ?? '';
  const place = { line: line === undefined ? undefined : Number(line) + 1 };
  const element = /^unparsable content <([\w:.-]+)/.exec(message)?.[1];
  return element && /^(unknown type|unrecognized element)/.test(cause)
    ? new Refusal(`The element <${element}> is not supported.`, 'UNSUPPORTED', place)
    : new Refusal(`The file is not valid DMN: ${truncate(cause, 200)}.`, 'INVALID', place);
}

async function parse(source: string): Promise<Element> {
  if (/<!(DOCTYPE|ENTITY)/.test(source)) throw unsupported('A document type declaration');
  if (source.search(MODEL) < 0) throw new Refusal('This is not DMN 1.1 to 1.5: it has the namespace of none of them.');
  const xml = source
    .replace(MODEL, MODEL_1_3)
    .replace(/(<\/?(?:[\w.-]+:)?)typeConstraint\b/g, '$1allowedValues')
    .replace(/^(\s*<\?xml[^>]*?) encoding=["'][^"']*["']/, '$1');
  const { rootElement, warnings } = await new DmnModdle().fromXML(withoutDiagrams(xml)).catch((error: unknown) => {
    throw unreadable(messageOf(error));
  });
  // The reader passes over what it does not know. That is harmless only for a vendor's own elements.
  const prefix = /<([\w.-]{1,50}:)?definitions\b/.exec(xml)?.[1] ?? '';
  for (const { message } of warnings) {
    if (!message.startsWith('unparsable content')) continue;
    const [opening, other = ''] = /^unparsable content <([\w.-]+:)?\w/.exec(message) ?? [];
    if (!opening || other === prefix || !/unknown type|unrecognized element/.test(message)) throw unreadable(message);
  }
  return rootElement;
}

/** Their namespaces differ by version, and they are often most of the file. */
function withoutDiagrams(xml: string): string {
  const start = /<([\w.-]{1,50}:)?DMNDI[\s>]/.exec(xml);
  const closing = `</${start?.[1] ?? ''}DMNDI>`;
  const end = xml.lastIndexOf(closing);
  return start && end > start.index ? xml.slice(0, start.index) + xml.slice(end + closing.length) : xml;
}

/** A model for each decision. One links to the decisions that it requires, and holds the knowledge that it calls. */
export async function readDmn(source: string): Promise<Reading> {
  const root = await parse(source);
  if (root.import?.length) throw unsupported('An <import> of another model');
  const elements = root.drgElement ?? [];
  const byId = new Map(elements.map((element) => [element.id, element]));
  const decisions = elements.filter(({ $type }) => $type === 'dmn:Decision');
  if (decisions.length === 0) throw new Refusal('The file has no decision.');
  if (decisions.length > limits.decisionsPerFile) {
    throw new Refusal(`A file has at most ${limits.decisionsPerFile} decisions.`, 'TOO_LARGE');
  }
  const reader = new LogicReader(root);

  function follow(reference: { href?: string } | undefined): Element[] {
    if (!reference) return [];
    const found = byId.get(reference.href?.replace(/^.*#/, ''));
    if (!found) throw new Refusal(`It requires ${quote(reference.href ?? '')}, which is not in the file.`);
    if (found.$type === 'dmn:DecisionService')
      throw unsupported(`Calling the decision service ${quote(nameOf(found))}`);
    return [found];
  }

  function modelOf(decision: Element): Model {
    const requirements = decision.informationRequirement ?? [];
    const knowledge = new Set([decision]);
    // A Set's iteration also visits what is added on the way.
    for (const { knowledgeRequirement = [] } of knowledge) {
      for (const found of knowledgeRequirement.flatMap((each) => follow(each.requiredKnowledge))) knowledge.add(found);
    }
    knowledge.delete(decision);
    const logic: Logic = reader.logic(decision.decisionLogic);
    // A table's columns have types of their own.
    const type = logic.kind === 'table' ? undefined : reader.type(decision.variable?.typeRef);
    return {
      ...identify(nameOf(decision)),
      description: decision.description?.trim() || null,
      facts: requirements
        .flatMap(({ requiredInput }) => follow(requiredInput))
        .map((input) => ({ name: nameOf(input), type: reader.type(input.variable?.typeRef) })),
      requires: requirements
        .flatMap(({ requiredDecision }) => follow(requiredDecision))
        .flatMap((other) => namesFor(other).map((name) => ({ name, key: keyOf(nameOf(other)) }))),
      functions: [...knowledge].map((model) => ({ name: nameOf(model), logic: reader.logic(model.encapsulatedLogic) })),
      logic,
      type,
    };
  }

  const problems: DecisionProblem[] = [];
  const drafts = decisions.flatMap((decision): Draft[] => {
    try {
      return [{ model: modelOf(decision) }];
    } catch (error) {
      problems.push({ ...problemOf(error), decision: keyOf(nameOf(decision)) || undefined });
      return [];
    }
  });
  return { drafts, problems };
}

/** Camunda's modeller writes no variable, and its expressions know a decision by its ID. */
function namesFor(decision: Element): string[] {
  const { id, variable } = decision;
  return [...new Set([nameOf(decision), variable ? tidyName(variable.name ?? '') : (id ?? '')])].filter(Boolean);
}
