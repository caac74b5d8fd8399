import {
  assertObjectType,
  getNamedType,
  getNullableType,
  type GraphQLInputType,
  type GraphQLNamedType,
  type GraphQLObjectType,
  isAbstractType,
  isInputObjectType,
  isInterfaceType,
  isListType,
  isObjectType,
  isRequiredArgument,
} from 'graphql';

import { schema } from '../../src/resolvers/index.js';

/** Operations made from the schema itself, so that a test of "every field" covers those added after it was written. */

const node = schema.getType('Node');
export const nodeTypes = isInterfaceType(node) ? schema.getPossibleTypes(node).map(({ name }) => name) : [];

/** Every scalar of a type, and of the objects up to `depth` links away. */
function selectionOf(type: GraphQLNamedType, depth: number): string {
  if (isAbstractType(type)) {
    return `{ ${schema
      .getPossibleTypes(type)
      .map((each) => `... on ${each.name} ${objectSelection(each, depth, `${each.name}_`)}`)
      .join(' ')} }`;
  }
  return isObjectType(type) ? objectSelection(type, depth) : '';
}

/** Fields of one name differ in type between a union's members, hence the prefix. */
function objectSelection(type: GraphQLObjectType, depth: number, prefix = ''): string {
  const fields = Object.values(type.getFields()).flatMap(({ name, type: fieldType, args }) => {
    const target = getNamedType(fieldType);
    const isLink = isObjectType(target) || isAbstractType(target);
    const below = name === 'nodes' || name === 'entries' ? depth : depth - 1;
    if (name === 'edges' || args.some(isRequiredArgument) || (isLink && below < 0)) return [];
    return `${prefix && `${prefix}${name}: `}${name} ${selectionOf(target, below)}`;
  });
  return `{ __typename ${fields.join(' ')} }`;
}

function fieldsOf(operation: 'query' | 'mutation' | 'subscription', root: GraphQLObjectType | null | undefined) {
  return Object.values(root?.getFields() ?? {}).map(({ name, args, type }) => {
    const list = (items: string[]) => (items.length > 0 ? `(${items.join(', ')})` : '');
    const variables = list(args.map((arg) => `$${arg.name}: ${String(arg.type)}`));
    const given = list(args.map((arg) => `${arg.name}: $${arg.name}`));
    // With every type's links, `node` would pass the limit on fields. The isolation test follows those one by one.
    const depth = name === 'node' ? 0 : operation === 'mutation' ? 2 : 1;
    const selection = selectionOf(getNamedType(type), depth);
    return { name, args, text: `${operation}${variables} { ${name}${given} ${selection} }` };
  });
}

export const queries = fieldsOf('query', schema.getQueryType());
export const mutations = fieldsOf('mutation', schema.getMutationType());
export const subscriptions = fieldsOf('subscription', schema.getSubscriptionType());

/** A selection for each field of a type that leads to other objects. */
export function linksOf(typeName: string): string[] {
  return Object.values(assertObjectType(schema.getType(typeName)).getFields()).flatMap(({ name, type }) => {
    const selection = selectionOf(getNamedType(type), 0);
    return selection ? `${name} ${selection}` : [];
  });
}

export type Path = (string | number)[];

/** Where an input can hold an ID. A list stands for its first item. */
export function idPathsOf(type: GraphQLInputType, path: Path = []): Path[] {
  const bare = getNullableType(type);
  if (isListType(bare)) return idPathsOf(bare.ofType, [...path, 0]);
  if (!isInputObjectType(bare)) return bare.name === 'ID' ? [path] : [];
  return Object.values(bare.getFields()).flatMap((field) => idPathsOf(field.type, [...path, field.name]));
}
