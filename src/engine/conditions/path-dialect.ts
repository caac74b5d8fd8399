import {
  type FilterFunction,
  FunctionExpressionType,
  jsonpath,
  JSONPathEnvironment,
  JSONPathNode,
  type JSONPathQuery,
} from 'json-p3';
import { LRUCache } from 'lru-cache';
import { RE2JS } from 're2js';

const patterns = new LRUCache<string, RE2JS>({ max: 200, memoMethod: (source) => RE2JS.compile(source) });

/** RE2 runs in time linear in the text, which JavaScript's own expressions do not. Throws on invalid syntax. */
export function compilePattern(source: string): RE2JS {
  return patterns.memo(source);
}

function patternFunction(method: 'matches' | 'find'): FilterFunction {
  return {
    argTypes: [FunctionExpressionType.ValueType, FunctionExpressionType.ValueType],
    returnType: FunctionExpressionType.LogicalType,
    call: (text, source) =>
      typeof text === 'string' && typeof source === 'string' && compilePattern(source).matcher(text)[method](),
  };
}

const environment = new JSONPathEnvironment();
environment.functionRegister.set('match', patternFunction('matches'));
environment.functionRegister.set('search', patternFunction('find'));

/** Rules written for json-rules-engine compare with === and !==, which RFC 9535 spells == and !=. */
const QUOTED_OR_STRICT_COMPARISON = /('(?:\\.|[^'\\])*'|"(?:\\.|[^"\\])*")|([=!]=)=/g;

/** Throws a JSONPathError. */
export function parseQuery(path: string): JSONPathQuery {
  return environment.compile(path.replace(QUOTED_OR_STRICT_COMPARISON, '$1$2'));
}

class LengthSelector extends jsonpath.selectors.NameSelector {
  override resolve(node: JSONPathNode): JSONPathNode[] {
    const { value, location, root } = node;
    // json-rules-engine finds no length in empty text.
    const measurable = Array.isArray(value) || (typeof value === 'string' && value !== '');
    return measurable ? [new JSONPathNode(value.length, [...location, this.name], root)] : super.resolve(node);
  }

  override *lazyResolve(node: JSONPathNode): Generator<JSONPathNode> {
    yield* this.resolve(node);
  }
}

/** Makes `.length` read the length of a list or a text, as it does in json-rules-engine. */
export function enableLength(query: JSONPathQuery): void {
  for (const { selectors } of query.segments) {
    selectors.forEach((selector, index) => {
      if (selector instanceof jsonpath.selectors.NameSelector && selector.name === 'length') {
        selectors[index] = new LengthSelector(environment, selector.token, selector.name);
      }
    });
  }
}
