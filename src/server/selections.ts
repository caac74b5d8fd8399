import {
  type ExecutionArgs,
  type FieldNode,
  type GraphQLError,
  Kind,
  locatedError,
  type OperationDefinitionNode,
  separateOperations,
  TypeInfo,
  valueFromASTUntyped,
  visit,
  visitWithTypeInfo,
} from 'graphql';

import { notForPartners } from '../core/disclosures/partners.js';
import { remember, required } from '../lib/collections.js';
import { isUuid } from '../lib/ids.js';
import { isObject } from '../lib/json.js';
import { partnerFields } from '../schema/partner-fields.js';

interface Selection {
  /** The name of the type that it is selected on. */
  type: string;
  node: FieldNode;
}

/** The operation and its fragments, without the document's others. */
const ownPart = ({ document }: ExecutionArgs, operation: OperationDefinitionNode) =>
  required(separateOperations(document)[operation.name?.value ?? ''], 'the operation');

const selections = new WeakMap<OperationDefinitionNode, Selection[]>();

/**
 * Every field that a valid operation and its fragments name, whatever their directives, save for `__typename` and what
 * lies below `__schema` or `__type`.
 */
function selectionsOf(args: ExecutionArgs, operation: OperationDefinitionNode): Selection[] {
  return remember(selections, operation, () => {
    const found: Selection[] = [];
    const types = new TypeInfo(args.schema);
    const collect = (node: FieldNode) => {
      const type = required(types.getParentType(), "a field's type").name;
      if (!type.startsWith('__') && node.name.value !== '__typename') found.push({ type, node });
    };
    visit(ownPart(args, operation), visitWithTypeInfo(types, { [Kind.FIELD]: collect }));
    return found;
  });
}

export const fieldsOf = (args: ExecutionArgs, operation: OperationDefinitionNode): FieldNode[] =>
  selectionsOf(args, operation).map(({ node }) => node);

export function rootFieldsOf(args: ExecutionArgs, operation: OperationDefinitionNode): FieldNode[] {
  const root = args.schema.getRootType(operation.operation)?.name;
  return selectionsOf(args, operation).flatMap(({ type, node }) =>
    type === root && !node.name.value.startsWith('__') ? node : [],
  );
}

const variables = new WeakMap<OperationDefinitionNode, string[]>();

/** The variables that shape a subscription's results. Those of the root field's arguments only choose the updates. */
export function variablesBelowRoot(args: ExecutionArgs, operation: OperationDefinitionNode): string[] {
  return remember(variables, operation, () => {
    const choosing = new Set(rootFieldsOf(args, operation).flatMap((field) => field.arguments ?? []));
    const names = new Set<string>();
    visit(ownPart(args, operation), {
      [Kind.VARIABLE_DEFINITION]: () => false,
      [Kind.ARGUMENT]: (node) => (choosing.has(node) ? false : undefined),
      [Kind.VARIABLE]: ({ name }) => void names.add(name.value),
    });
    return [...names];
  });
}

export function selectsUpdateCursor(args: ExecutionArgs, operation: OperationDefinitionNode): boolean {
  return selectionsOf(args, operation).some(({ node }) => node.name.value === 'updateCursor');
}

/** Checked before anything runs, so that a refusal is the same whichever records exist. */
export function closedToPartners(args: ExecutionArgs, operation: OperationDefinitionNode): GraphQLError | undefined {
  const closed = selectionsOf(args, operation).find(
    ({ type, node }) => !partnerFields[type]?.includes(node.name.value),
  );
  return closed && locatedError(notForPartners(`${closed.type}.${closed.node.name.value}`), closed.node);
}

/** The ID of the record that a field was aimed at, if its arguments name one. */
export function targetOf(field: FieldNode, variables: Record<string, unknown>): string | undefined {
  const argument = field.arguments?.find(({ name }) => name.value === 'id' || name.value === 'input');
  const value: unknown = argument && valueFromASTUntyped(argument.value, variables);
  const id = isObject(value) ? value.id : value;
  return typeof id === 'string' && isUuid(id) ? id : undefined;
}
