import {
  type FieldNode,
  type GraphQLField,
  type GraphQLResolveInfo,
  isObjectType,
  Kind,
  type SelectionSetNode,
} from 'graphql';

import type { Entity } from '../core/entity.js';
import { remember } from '../lib/collections.js';
import { isObject } from '../lib/json.js';

/** How a field finds a key in its parent. The name of a column lets a list load no more than its query needs. */
export type Key<Parent, Value> =
  | { [Name in keyof Parent]: Parent[Name] extends Value ? Name : never }[keyof Parent & string]
  | ((parent: Parent) => Value);

export const keyIn = <Parent, Value>(parent: Parent, key: Key<Parent, Value>): Value =>
  typeof key === 'function' ? key(parent) : (parent[key] as Value); // By the definition of Key.

/** The options of a field that reads nothing of its parent but this key. */
export const reading = (key: unknown) => (typeof key === 'string' ? { extensions: { column: key } } : {});

/** Undefined for a field whose resolver may read anything. */
function columnOf(field: GraphQLField<unknown, unknown> | undefined): unknown {
  if (!field) return 'id'; // __typename
  const { extensions } = field;
  // A scope that is computed may look at any column.
  const scoped = isObject(extensions.pothosOptions) && typeof extensions.pothosOptions.authScopes === 'function';
  return extensions.column ?? (scoped ? undefined : extensions.pothosExposedField);
}

/** Whatever their directives and type conditions, so never too few. */
function fieldsIn(set: SelectionSetNode | undefined, info: GraphQLResolveInfo): FieldNode[] {
  return (set?.selections ?? []).flatMap((node) =>
    node.kind === Kind.FIELD
      ? node
      : fieldsIn((node.kind === Kind.FRAGMENT_SPREAD ? info.fragments[node.name.value] : node)?.selectionSet, info),
  );
}

const narrowed = new WeakMap<FieldNode, Entity['columns']>();

/** `paths` lead from the field being resolved to the entity's records. All columns, if one of their fields does not say. */
function narrow(entity: Entity, info: GraphQLResolveInfo, paths: string[][]): Entity['columns'] {
  const [field, twin] = info.fieldNodes;
  if (!field || twin) return entity.columns;
  return remember(narrowed, field, () => {
    const type = info.schema.getType(entity.name);
    if (!isObjectType(type)) return entity.columns;
    const below = (parents: FieldNode[]) => parents.flatMap(({ selectionSet }) => fieldsIn(selectionSet, info));
    const records = paths.flatMap((path) =>
      path.reduce((parents, step) => below(parents).filter(({ name }) => name.value === step), [field]),
    );
    const needed = new Set(below(records).map(({ name }) => columnOf(type.getFields()[name.value]))).add('id');
    const columns = Object.entries(entity.columns).filter(([key]) => needed.has(key));
    return columns.length === needed.size ? Object.fromEntries(columns) : entity.columns;
  });
}

/** The columns that the query of a connection reads. */
export const columnsFor = (entity: Entity, info: GraphQLResolveInfo) =>
  narrow(entity, info, [['nodes'], ['edges', 'node']]);

/** The same for a field that leads to one record. */
export const columnsOfLink = (entity: Entity, info: GraphQLResolveInfo) => narrow(entity, info, [[]]);
