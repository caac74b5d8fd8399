import { GraphQLError, valueFromASTUntyped } from 'graphql';

import { formatInstant, parseInstant } from '../lib/instants.js';
import { builder } from './builder.js';

builder.scalarType('DateTime', {
  description: 'An instant in RFC 3339 form with its offset, such as `2026-03-24T17:05:00Z`. Kept to the millisecond.',
  serialize: formatInstant,
  parseValue(value) {
    const instant = parseInstant(value);
    if (!instant) throw new GraphQLError('must be a date and time with an offset, such as 2026-03-24T17:05:00Z');
    return instant;
  },
});

builder.scalarType('JSON', {
  description: 'Any JSON value, up to 256 KiB and 32 levels deep unless its field says otherwise.',
  serialize: (value) => value,
  parseValue: (value) => value,
  // The copy gives a literal's objects a prototype, as those of a variable have.
  parseLiteral: (node, variables) => structuredClone(valueFromASTUntyped(node, variables)),
});
