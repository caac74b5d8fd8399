import type { Element } from 'dmn-moddle';

import { limits } from '../../../lib/limits.js';
import { quote } from '../../mistakes.js';
import { simpleTypes, type Type } from '../feel/syntax.js';
import { tidyName } from '../keys.js';
import { type Column, type Logic, Refusal, type Table } from '../model.js';
import { readHitPolicy } from './cells.js';

/** By the names that the versions of DMN, XML Schema and Camunda have for them. */
const builtInTypes = new Map<string, string | undefined>([
  ...[...simpleTypes, 'list', 'context', 'function', 'range'].map((name) => [name, name] as const),
  ...['integer', 'int', 'long', 'double', 'float', 'decimal'].map((name) => [name, 'number'] as const),
  ...['Any', 'any', 'duration', '<Undefined>'].map((name) => [name, undefined] as const),
  ['dateTime', 'date and time'],
  ['dayTimeDuration', 'days and time duration'],
  ['yearMonthDuration', 'years and months duration'],
]);

/** Types and knowledge are copied into each decision that uses them, so a small file could make a huge model. */
const MAX_PARTS = 2 * limits.decisionCells;

export const unsupported = (what: string) => new Refusal(`${what} is not supported.`, 'UNSUPPORTED');

/** Reads a DMN file's boxed expressions and item definitions. */
export class LogicReader {
  private readonly definitions: Map<string | undefined, Element>;
  private parts = 0;

  constructor(private readonly root: Element) {
    this.definitions = new Map(root.itemDefinition?.map((item) => [item.name, item]));
  }

  /** Where a type refers to itself, it admits anything from there down. */
  type(reference: string | undefined, within: Element[] = []): Type<string> {
    const full = reference?.trim() ?? '';
    const name = this.definitions.has(full) ? full : full.replace(/^[\w.-]+:/, '');
    const item = this.definitions.get(name);
    if (item) return within.includes(item) ? {} : this.itemType(item, within);
    if (name && !builtInTypes.has(name)) throw new Refusal(`The type ${quote(name)} is not defined in the file.`);
    return { is: builtInTypes.get(name) };
  }

  logic(element: Element | undefined, depth = 0): Logic {
    this.count(1, depth);
    const inner = (part: Element | undefined): Logic =>
      part ? this.logic(part, depth + 1) : { kind: 'literal', text: 'null' };
    const nameOf = (part: Element | undefined) => tidyName(part?.name ?? '');
    switch (element?.$type) {
      case undefined:
        throw unsupported('A decision or knowledge model without logic');
      case 'dmn:DecisionTable':
        return { kind: 'table', table: this.table(element) };
      case 'dmn:LiteralExpression':
        return { kind: 'literal', text: this.text(element) };
      case 'dmn:List':
        return { kind: 'list', items: (element.elements ?? []).map(inner) };
      case 'dmn:Context': {
        const entries = (element.contextEntry ?? []).map(({ variable, value }) => ({
          name: nameOf(variable),
          logic: inner(value),
        }));
        return { kind: 'context', entries };
      }
      case 'dmn:Relation': {
        const rowOf = ({ elements = [] }: Element): Logic => ({
          kind: 'context',
          entries: (element.column ?? []).map((column, index) => ({
            name: nameOf(column),
            logic: inner(elements[index]),
          })),
        });
        return { kind: 'list', items: (element.row ?? []).map(rowOf) };
      }
      case 'dmn:FunctionDefinition': {
        const kind = element.kind ?? Object.entries(element.$attrs ?? {}).find(([key]) => key.endsWith(':kind'))?.[1];
        if (kind && !/^F/.test(kind)) throw unsupported(`A function of the kind ${quote(kind)}`);
        const parameters = (element.formalParameter ?? []).map((each) => ({
          name: nameOf(each),
          type: this.type(each.typeRef),
        }));
        return { kind: 'function', parameters, body: inner(element.body) };
      }
      case 'dmn:Invocation': {
        const bindings = (element.binding ?? []).map((each) => ({
          name: nameOf(each.parameter),
          logic: inner(each.bindingFormula),
        }));
        return { kind: 'invocation', callee: inner(element.calledFunction), bindings };
      }
      default:
        throw unsupported(`The expression ${element?.$type}`);
    }
  }

  private count(parts: number, depth = 0): void {
    this.parts += parts;
    if (this.parts > MAX_PARTS || depth > limits.jsonDepth) {
      throw new Refusal('The model is too large, or nests too deeply.', 'TOO_LARGE');
    }
  }

  private text(element: Element | undefined): string {
    const language = element && (element.expressionLanguage ?? this.root.expressionLanguage);
    if (language && !/feel/i.test(language)) throw unsupported(`The expression language ${quote(language)}`);
    const text = element?.text?.trim() ?? '';
    this.count(text.length / 50);
    return text;
  }

  private itemType(item: Element, within: Element[]): Type<string> {
    this.count(4, within.length);
    const path = [...within, item];
    const base: Type<string> = item.itemComponent?.length
      ? { fields: item.itemComponent.map((field) => [tidyName(field.name ?? ''), this.itemType(field, path)]) }
      : this.type(item.typeRef, path);
    const type = { ...base, values: this.text(item.allowedValues) || base.values };
    return item.isCollection ? { items: type } : type;
  }

  /** Modellers give a lone output the type of the whole result, so only a simple type counts. */
  private column(name: string, reference: string | undefined, listed: Element | undefined): Column {
    const { is, values } = this.type(reference);
    const type = simpleTypes.find((each) => each === is);
    return { name: tidyName(name), type, values: this.text(listed) || (type && values) };
  }

  private table({
    hitPolicy = 'UNIQUE',
    aggregation,
    outputLabel,
    input = [],
    output = [],
    rule = [],
  }: Element): Table {
    this.count(rule.length * (input.length + output.length));
    return {
      hitPolicy: readHitPolicy(hitPolicy === 'COLLECT' && aggregation ? aggregation : hitPolicy),
      loose: false,
      inputs: input.map(({ label, inputExpression, inputValues }) => {
        const expression = this.text(inputExpression);
        return { ...this.column(label || expression, inputExpression?.typeRef, inputValues), expression };
      }),
      outputs: output.map(({ name, label, typeRef, outputValues, defaultOutputEntry }) => ({
        ...this.column(name || label || (output.length === 1 ? outputLabel || 'result' : ''), typeRef, outputValues),
        default: this.text(defaultOutputEntry),
      })),
      rows: rule.map(({ inputEntry = [], outputEntry = [], annotationEntry = [], description }) => ({
        inputs: inputEntry.map((entry) => this.text(entry) || '-'),
        outputs: outputEntry.map((entry) => this.text(entry)),
        note: [description, ...annotationEntry.map(({ text }) => text)]
          .flatMap((text) => text?.trim() || [])
          .join('; '),
      })),
    };
  }
}
