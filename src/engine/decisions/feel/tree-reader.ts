import type { parseExpression } from 'feelin';

import { required } from '../../../lib/collections.js';
import { didYouMean } from '../../../lib/text.js';
import { quote } from '../../mistakes.js';
import { tidyName } from '../keys.js';
import { Refusal } from '../model.js';
import { builtIns } from './functions.js';
import { type Comparator, type Expression, type Loop, type Operator, simpleTypes, type Type } from './syntax.js';
import { readTemporal } from './temporal.js';

type Node = ReturnType<typeof parseExpression>['topNode'];

export interface Parsed<Result> {
  parsed: Result;
  /** The names that it reads and does not define. */
  reads: string[];
}

const MAX_NESTING = 200;
const ESCAPES = new Map(Object.entries({ n: '\n', r: '\r', t: '\t', '"': '"', "'": "'", '\\': '\\' }));

export function childrenOf(node: Node | null | undefined): Node[] {
  const children: Node[] = [];
  for (let child = node?.firstChild; child; child = child.nextSibling) if (!child.type.isSkipped) children.push(child);
  return children;
}

/** Turns feelin's syntax tree into expressions. */
export class TreeReader {
  private readonly read = new Set<string>();
  private readonly called = new Set<string>();
  private readonly bound = new Set<string>();
  private inputReadings = 0;
  private depth = 0;

  constructor(
    private readonly source: string,
    private readonly known: readonly string[],
  ) {}

  parse(parser: typeof parseExpression): Node {
    const { source } = this;
    const spaced = tidyName(source);
    const present = this.known.filter((name) => spaced.includes(name));
    // Any of them may be a field of any other.
    const fields = Object.fromEntries(present.slice(0, 50).map((name) => [name, null]));
    // Only this dialect has `quoted names`.
    const dialect = source.includes('`') ? 'camunda' : undefined;
    const tree = parser(source, Object.fromEntries(present.map((name) => [name, fields])), dialect);
    tree.iterate({
      enter({ type, from }) {
        if (!type.isError) return;
        const where = from < source.length ? `at ${quote(source.slice(from))}` : 'at its end';
        throw new Refusal(`${quote(source)} is not FEEL: it goes wrong ${where}. Text needs "double quotes".`);
      },
    });
    return tree.topNode;
  }

  finish<Result>(parsed: Result): Parsed<Result> {
    for (const name of this.called) {
      if (builtIns.has(name) || this.bound.has(name) || this.known.includes(name)) continue;
      const advice = /^(now|today)$/.test(name)
        ? ' A decision cannot read the clock: give the time as a fact.'
        : didYouMean(name, builtIns.keys());
      throw new Refusal(`The function ${name}() is not supported.${advice}`, 'UNSUPPORTED');
    }
    return { parsed, reads: [...this.read].filter((name) => !this.bound.has(name)) };
  }

  tests(parent: Node): Expression[] {
    return (parent.getChild('PositiveUnaryTests') ?? parent).getChildren('PositiveUnaryTest').map((test) => {
      const before = this.inputReadings;
      const expression = this.expression(childrenOf(test)[0]);
      if (chainsBounds(expression)) {
        const advice = 'Write a range such as [5..10), or put commas between alternatives.';
        throw new Refusal(`${quote(this.text(test))} joins tests in a way that FEEL does not. ${advice}`);
      }
      return this.inputReadings > before && expression[0] !== 'unary' ? ['predicate', expression] : expression;
    });
  }

  expression(node: Node | null | undefined): Expression {
    if (++this.depth > MAX_NESTING) throw new Refusal(`This nests more than ${MAX_NESTING} deep.`, 'TOO_LARGE');
    const expression = this.translate(required(node, 'a part of an expression'));
    this.depth -= 1;
    return expression;
  }

  private text(node: Node | null | undefined): string {
    return node ? this.source.slice(node.from, node.to) : '';
  }

  private name(node: Node | null | undefined): string {
    const text = this.text(node);
    return text.startsWith('"') ? textOf(text) : text.startsWith('`') ? text.slice(1, -1) : tidyName(text);
  }

  private bind(node: Node | null | undefined): string {
    const name = this.name(node);
    this.bound.add(name);
    return name;
  }

  private translate(node: Node): Expression {
    const parts = childrenOf(node);
    const at = (index: number) => this.expression(parts.at(index));
    // The grammar admits no other text in these places.
    const comparatorAt = (index: number) => this.text(parts[index]) as Comparator;
    const operatorAt = (index: number) => this.text(parts[index]).replace('^', '**') as Operator;
    switch (node.name) {
      case 'null':
        return ['literal', null];
      case 'BooleanLiteral':
        return ['literal', this.text(node) === 'true'];
      case 'StringLiteral':
        return ['literal', textOf(this.text(node))];
      case 'NumericLiteral': {
        const digits = /[\d.]+(e[+-]?\d{1,3})?$/i.exec(this.text(node))?.[0];
        if (!digits || !Number.isFinite(Number(digits)))
          throw new Refusal(`${quote(this.text(node))} is not a number.`);
        return ['number', (this.text(node).startsWith('-') ? '-' : '') + digits];
      }
      case '?':
        this.inputReadings += 1;
        return ['name', '?'];
      case 'VariableName':
        this.read.add(this.name(node));
        return ['name', this.name(node)];
      case 'PathExpression':
        return ['path', at(0), this.name(parts[2])];
      case 'FilterExpression':
        this.bound.add('item');
        return ['filter', at(0), at(2)];
      case 'ParenthesizedExpression':
        return at(1);
      case 'ArithmeticExpression':
        return parts.length === 2 ? ['negate', at(1)] : ['arithmetic', operatorAt(1), at(0), at(2)];
      case 'Conjunction':
        return ['and', at(0), at(2)];
      case 'Disjunction':
        return ['or', at(0), at(2)];
      case 'Comparison':
        if (parts[1]?.name === 'in') return ['in', at(0), this.tests(node)];
        if (parts[1]?.name === 'between') return ['in', at(0), [['range', at(2), at(4), true, true]]];
        return ['compare', comparatorAt(1), at(0), at(2)];
      case 'SimplePositiveUnaryTest':
        return parts.length === 1 ? at(0) : ['unary', comparatorAt(0), at(1)];
      case 'Interval':
        return ['range', at(1), at(3), parts[0]?.name === '[', parts[4]?.name === ']'];
      case 'IfExpression':
        return ['if', at(1), at(3), parts[5] ? at(5) : ['literal', null]];
      case 'ForExpression':
        this.bound.add('partial');
        return ['for', this.loops(parts[1]), at(3)];
      case 'QuantifiedExpression':
        return [parts[0]?.name === 'some' ? 'some' : 'every', this.loops(parts[1]), at(3)];
      case 'List':
        return ['list', parts.slice(1, -1).map((item) => this.expression(item))];
      case 'Context': {
        const entries = node.getChildren('ContextEntry').map(childrenOf);
        return [
          'context',
          entries.map(([key, value]): [string, Expression] => [this.bind(key), this.expression(value)]),
        ];
      }
      case 'FunctionDefinition': {
        if (node.getChild('external')) throw new Refusal('External functions are not supported.', 'UNSUPPORTED');
        const parameters = childrenOf(node.getChild('FormalParameters')).map(childrenOf);
        const typed = parameters.map(([name, type]): [string, Type] => [this.bind(name), type ? this.type(type) : {}]);
        return ['function', typed, this.expression(childrenOf(node.getChild('FunctionBody'))[0])];
      }
      case 'InstanceOfExpression':
        return ['instance', at(0), this.type(parts[3])];
      case 'DateTimeLiteral':
      case 'FunctionInvocation':
        return parts.length === 1 ? at(0) : this.call(parts);
      case 'AtLiteral': {
        const text = this.name(parts[0]);
        const kind = temporalKind(text);
        return ['call', ['name', kind.endsWith('duration') ? 'duration' : kind], [['literal', text]]];
      }
      default:
        throw new Refusal(`${quote(this.text(node))} is not supported here.`, 'UNSUPPORTED');
    }
  }

  private call([target, , parameters]: Node[]): Expression {
    const isNamed = ['VariableName', 'SpecialFunctionName', 'DateTimeConstructor'].includes(target?.name ?? '');
    if (isNamed) this.called.add(this.name(target));
    const callee: Expression = isNamed ? ['name', this.name(target)] : this.expression(target);
    if (parameters?.name === 'NamedParameters') {
      const pairs = childrenOf(parameters).map(childrenOf);
      return ['call', callee, pairs.map(([, value]) => this.expression(value)), pairs.map(([name]) => this.name(name))];
    }
    const given = childrenOf(parameters).map((each) => this.expression(each));
    const [[form, text] = []] = given;
    const makesTime = /^(date|time|date and time|duration)$/.test(this.name(target));
    if (makesTime && form === 'literal' && typeof text === 'string') temporalKind(text);
    return ['call', callee, given];
  }

  private loops(node: Node | undefined): Loop[] {
    return childrenOf(node).map((loop): Loop => {
      const [name, , range] = childrenOf(loop);
      const [over, , to] = childrenOf(range);
      const start: Loop = [this.bind(name), this.expression(over)];
      return to ? [start[0], start[1], this.expression(to)] : start;
    });
  }

  private type(node: Node | null | undefined): Type {
    const [form] = childrenOf(node);
    if (form?.name === 'ListType') return { items: this.type(form.getChild('Type')) };
    if (form?.name === 'FunctionType') return { is: 'function' };
    if (form?.name === 'ContextType') {
      const entries = childrenOf(form.getChild('ContextEntryTypes')).map(childrenOf);
      return { fields: entries.map(([name, type]) => [this.name(name), this.type(type)]) };
    }
    const name = this.name(form);
    if (name === 'Any') return {};
    if ([...simpleTypes, 'list', 'context', 'range', 'function'].includes(name)) return { is: name };
    throw new Refusal(`The type ${quote(name)} is not supported inside an expression.`, 'UNSUPPORTED');
  }
}

/** `>= 5 and < 10` and `> 5 < 10` parse, but come to null, so their row would never match. */
function chainsBounds(node: Expression): boolean {
  if (node[0] === 'unary') return ['and', 'or', 'compare'].includes(node[2][0]);
  const sides =
    node[0] === 'and' || node[0] === 'or' ? [node[1], node[2]] : node[0] === 'compare' ? [node[2], node[3]] : [];
  return sides.some((side) => side[0] === 'unary' || chainsBounds(side));
}

/** A date that is none would be null, and its row would never match. */
function temporalKind(text: string): string {
  const kind = readTemporal(text, () => undefined)?.kind;
  if (!kind) throw new Refusal(`${quote(text)} is not a date, time or duration. Write 2026-03-24, 17:05:00 or P3D.`);
  return kind;
}

function textOf(literal: string): string {
  return literal
    .slice(1, -1)
    .replace(/\\(u[\da-fA-F]{4}|U(?:0[\da-fA-F]|10)[\da-fA-F]{4}|.)/g, (whole, code: string) =>
      code.length > 1 ? String.fromCodePoint(Number.parseInt(code.slice(1), 16)) : (ESCAPES.get(code) ?? whole),
    );
}
