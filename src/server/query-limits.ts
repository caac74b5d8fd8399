import { type DocumentNode, type FieldNode, Kind, Lexer, type SelectionSetNode, Source, TokenKind } from 'graphql';

import { groupBy } from '../lib/collections.js';
import { AppError } from '../lib/errors.js';
import { limits } from '../lib/limits.js';

/** A query is parsed and validated before its sender is known, and some of that work grows faster than its text. */
export const queryLimits = {
  /** Room for a JSON literal at its limit inside a deep selection. The parser recurses, so it needs some bound. */
  nesting: limits.jsonDepth * 3,
  /** A payload at its limit fits as a literal, even at one token for each byte. */
  tokens: 300_000,
  /** Fields and fragments in one operation or fragment, with those that it spreads. Validation compares their pairs. */
  selections: 1000,
  /** The same, over all of a document's definitions. */
  documentSelections: 10_000,
  /** Characters of arguments that validation has to compare, between fields of one response name. */
  comparedArguments: 500_000,
} as const;

const tooMuch = (message: string) => new AppError('limit_exceeded', `The query ${message}`);

export function assertParsable(query: string): void {
  const lexer = new Lexer(new Source(query));
  let depth = 0;
  let tokens = 0;
  for (let { kind } = lexer.advance(); kind !== TokenKind.EOF; { kind } = lexer.advance()) {
    if (kind === TokenKind.BRACE_L || kind === TokenKind.BRACKET_L) depth += 1;
    if (kind === TokenKind.BRACE_R || kind === TokenKind.BRACKET_R) depth -= 1;
    if (depth > queryLimits.nesting) throw tooMuch(`is nested more than ${queryLimits.nesting} levels deep.`);
    if (++tokens > queryLimits.tokens) throw tooMuch(`has more than ${queryLimits.tokens} tokens. Use variables.`);
  }
}

export function assertValidatable({ definitions }: DocumentNode): void {
  const fragments = new Map(
    definitions.flatMap((node) => (node.kind === Kind.FRAGMENT_DEFINITION ? [[node.name.value, node] as const] : [])),
  );
  let total = 0;
  let compared = 0;
  for (const definition of definitions) {
    if (!('selectionSet' in definition)) continue;
    const withArguments = new Set<FieldNode>();
    const entered = new Set<SelectionSetNode>();
    let count = 0;

    const visit = (set: SelectionSetNode | undefined): void => {
      // A fragment that spreads itself is for validation to report.
      if (!set || entered.has(set)) return;
      entered.add(set);
      for (const node of set.selections) {
        if (++count > queryLimits.selections) throw tooMuch(`selects more than ${queryLimits.selections} fields.`);
        if (++total > queryLimits.documentSelections)
          throw tooMuch(
            `selects more than ${queryLimits.documentSelections} fields in all its operations and fragments.`,
          );
        if (node.kind === Kind.FIELD && node.arguments?.length) withArguments.add(node);
        visit((node.kind === Kind.FRAGMENT_SPREAD ? fragments.get(node.name.value) : node)?.selectionSet);
      }
      entered.delete(set);
    };

    visit(definition.selectionSet);
    for (const fields of groupBy(withArguments, ({ alias, name }) => (alias ?? name).value).values()) {
      compared += (fields.length - 1) * fields.reduce((sum, field) => sum + lengthOfArguments(field), 0);
    }
    if (compared > queryLimits.comparedArguments)
      throw tooMuch(`repeats fields with over ${queryLimits.comparedArguments} characters of arguments. Use aliases.`);
  }
}

function lengthOfArguments({ arguments: given = [] }: FieldNode): number {
  return (given.at(-1)?.loc?.end ?? 0) - (given[0]?.loc?.start ?? 0);
}
