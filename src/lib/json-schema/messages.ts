import type { DefinedError, ErrorObject } from 'ajv';

import type { FieldErrors } from '../errors.js';
import { truncate } from '../text.js';
import type { Failure } from './failures.js';
import { fieldPath } from './paths.js';

/** The first failure at each path. Messages quote the schema and never the value, which may be confidential. */
export function describeFailures(failures: Failure[], field: string): FieldErrors {
  const fields = new Map<string, string>();
  for (let failure of failures) {
    const path: (string | number)[] = [];
    for (; 'inner' in failure; failure = failure.inner) path.push(failure.key);
    const { property, message } = describe(failure.error);
    const at = fieldPath(field, property === undefined ? path : [...path, property]);
    if (!fields.has(at)) fields.set(at, failure.onName ? `has a name that ${message}` : message);
  }
  return fields.size > 0 ? Object.fromEntries(fields) : { [field]: 'does not match the schema' };
}

const SHOWN_VALUES = 10;
const comparisons = { '>=': 'at least', '<=': 'at most', '>': 'greater than', '<': 'less than' };

export function listValues(values: readonly unknown[]): string {
  const shown = values.slice(0, SHOWN_VALUES).map((value) => truncate(JSON.stringify(value), 60));
  return `${shown.join(', ')}${values.length > SHOWN_VALUES ? ` and ${values.length - SHOWN_VALUES} more` : ''}`;
}

function describe(untyped: ErrorObject): { property?: string; message: string } {
  // ajv's documented way to type an error's params; the keywords that we replace keep the same ones.
  const error = untyped as DefinedError;
  switch (error.keyword) {
    case 'required':
      return { property: error.params.missingProperty, message: 'is required' };
    case 'dependencies':
    case 'dependentRequired':
      return {
        property: error.params.missingProperty,
        message: `is required when ${listValues([error.params.property])} is present`,
      };
    case 'additionalProperties':
      return { property: error.params.additionalProperty, message: 'is not an allowed property' };
    case 'unevaluatedProperties':
      return { property: error.params.unevaluatedProperty, message: 'is not an allowed property' };
    default:
      return { message: describeValue(error) };
  }
}

function describeValue(error: DefinedError): string {
  const count = (limit: number, one: string, many = `${one}s`) => `${limit} ${limit === 1 ? one : many}`;
  const bound = error.keyword.startsWith('min') ? 'at least' : 'at most';
  switch (error.keyword) {
    case 'type':
      return `must be ${[error.params.type].flat().map(withArticle).join(' or ')}`;
    case 'enum':
      return error.params.allowedValues.length > 0
        ? `must be one of ${listValues(error.params.allowedValues)}`
        : 'is not allowed';
    case 'const':
      return `must be ${listValues([error.params.allowedValue])}`;
    case 'minimum':
    case 'maximum':
    case 'exclusiveMinimum':
    case 'exclusiveMaximum':
      return `must be ${comparisons[error.params.comparison]} ${error.params.limit}`;
    case 'multipleOf':
      return `must be a multiple of ${error.params.multipleOf}`;
    case 'minLength':
    case 'maxLength':
      return `must have ${bound} ${count(error.params.limit, 'character')}`;
    case 'minItems':
    case 'maxItems':
    case 'items':
    case 'unevaluatedItems':
      return `must have ${bound} ${count(error.params.limit, 'item')}`;
    case 'minProperties':
    case 'maxProperties':
      return `must have ${bound} ${count(error.params.limit, 'property', 'properties')}`;
    case 'pattern':
      return `must match the pattern ${truncate(error.params.pattern, 200)}`;
    case 'format':
      return `must be a valid ${error.params.format}`;
    case 'uniqueItems':
      return 'must not have the same item twice';
    case 'contains': {
      const { minContains, maxContains } = error.params;
      const range = maxContains === undefined ? 'at least' : `from ${minContains} to`;
      return `must have ${range} ${count(maxContains ?? minContains, 'item')} matching "contains"`;
    }
    case 'oneOf':
      return `must match ${error.params.passingSchemas ? 'only one' : 'one'} of the alternatives in "oneOf"`;
    case 'anyOf':
      return 'must match one of the alternatives in "anyOf"';
    case 'not':
      return 'must not match the schema in "not"';
    case 'false schema':
      return 'is not allowed';
    default:
      return `does not satisfy "${error.keyword}"`;
  }
}

function withArticle(type: string): string {
  return type === 'null' ? type : `${/^[aeiou]/.test(type) ? 'an' : 'a'} ${type}`;
}
