import {
  type ExecutionArgs,
  type FieldNode,
  getNamedType,
  type GraphQLNamedType,
  isInterfaceType,
  isObjectType,
  Kind,
  type OperationDefinitionNode,
  type SelectionSetNode,
  valueFromASTUntyped,
} from 'graphql';

import { gauges } from '../../core/analytics/workload.js';
import { DEFAULT_PAGE_SIZE } from '../../core/paging.js';
import { remember } from '../../lib/collections.js';
import { AppError } from '../../lib/errors.js';
import { limits } from '../../lib/limits.js';
import type { GuardLimits } from './settings.js';

/** A record is read whole, however few of its fields are selected. */
const RECORD_COST = 10;

/** What a field costs in place of 1, where one answer takes a scan of many rows or a long computation. */
export const weights: Record<string, number | undefined> = {
  'Query.auditVerification': 100_000,
  'Query.executionSeries': 100_000,
  'Query.impact': 100_000,
  'Query.simulateWorkflow': 100_000,
  'Query.slaCompliance': 100_000,
  'Query.process': 50_000,
  'Query.processes': 50_000,
  'Process.stepStats': 20_000,
  // The processes of a page share these statements.
  'Process.stats': 2000,
  'Process.running': 200,
  ...Object.fromEntries(Object.keys(gauges).map((name) => [`Workload.${name}`, 10_000])),
};

/** A selection's cost, with the page sizes that variables may set left open. */
interface Cost {
  fields: number;
  pages: { variable: string | undefined; size: unknown; each: Cost }[];
}

interface Shape {
  depth: number;
  aliases: number;
  cost: Cost;
}

const shapes = new WeakMap<OperationDefinitionNode, Shape>();

/** The document must be valid and within `queryLimits`, which bound this walk. */
function shapeOf({ schema, document }: ExecutionArgs, operation: OperationDefinitionNode): Shape {
  const fragments = new Map(
    document.definitions.flatMap((node) =>
      node.kind === Kind.FRAGMENT_DEFINITION ? [[node.name.value, node] as const] : [],
    ),
  );
  const shape: Shape = { depth: 0, aliases: 0, cost: { fields: 0, pages: [] } };

  function pageOf(field: FieldNode): Cost['pages'][number] {
    const given = field.arguments?.find(({ name }) => name.value === 'first')?.value;
    const variable = given?.kind === Kind.VARIABLE ? given.name.value : undefined;
    const definition = operation.variableDefinitions?.find((each) => each.variable.name.value === variable);
    const literal = definition ? definition.defaultValue : given;
    return { variable, size: literal && valueFromASTUntyped(literal), each: { fields: RECORD_COST, pages: [] } };
  }

  /** Within introspection there is no `type`, and only aliases count. Validation has its own bound on that depth. */
  function walk({ selections }: SelectionSetNode, type: GraphQLNamedType | undefined, depth: number, cost: Cost): void {
    for (const node of selections) {
      if (node.kind !== Kind.FIELD) {
        const fragment = node.kind === Kind.FRAGMENT_SPREAD ? fragments.get(node.name.value) : node;
        const on = type && fragment?.typeCondition ? schema.getType(fragment.typeCondition.name.value) : type;
        if (fragment) walk(fragment.selectionSet, on, depth, cost);
        continue;
      }
      if (type) {
        cost.fields += weights[`${type.name}.${node.name.value}`] ?? 1;
        shape.depth = Math.max(shape.depth, depth);
      }
      if (!node.selectionSet) continue;
      if (node.alias) shape.aliases += 1;
      const field = isObjectType(type) || isInterfaceType(type) ? type.getFields()[node.name.value] : undefined;
      const page = field?.args.some(({ name }) => name === 'first') ? pageOf(node) : undefined;
      if (page) cost.pages.push(page);
      walk(node.selectionSet, field && getNamedType(field.type), depth + 1, page?.each ?? cost);
    }
  }

  walk(operation.selectionSet, schema.getRootType(operation.operation) ?? undefined, 1, shape.cost);
  return shape;
}

function totalOf({ fields, pages }: Cost, variables: ExecutionArgs['variableValues']): number {
  let total = fields;
  for (const { variable, size, each } of pages) {
    const first =
      variable !== undefined && variables && Object.hasOwn(variables, variable) ? variables[variable] : size;
    // A size out of range is refused by its own field, and must not offset the cost of the others.
    const records = typeof first === 'number' ? Math.min(Math.max(first, 1), limits.pageSize) : DEFAULT_PAGE_SIZE;
    total += records * totalOf(each, variables);
  }
  return total;
}

export function measure(args: ExecutionArgs, operation: OperationDefinitionNode) {
  const { depth, aliases, cost } = remember(shapes, operation, () => shapeOf(args, operation));
  return { depth, aliases, cost: totalOf(cost, args.variableValues) };
}

export function assertAffordable(args: ExecutionArgs, operation: OperationDefinitionNode, most: GuardLimits): void {
  const { depth, aliases, cost } = measure(args, operation);
  const refuse = (message: string, details?: AppError['details']) =>
    new AppError('limit_exceeded', `The operation ${message}`, details);
  if (depth > most.queryDepth) throw refuse(`is ${depth} fields deep, and the limit is ${most.queryDepth}.`);
  if (aliases > most.queryAliases)
    throw refuse(`has ${aliases} aliases of fields with selections, and the limit is ${most.queryAliases}.`);
  if (cost > most.queryCost) {
    const advice = 'Ask for smaller pages with `first`, or nest fewer lists.';
    throw refuse(`costs ${cost}, and the limit is ${most.queryCost}. ${advice}`, { cost, maxCost: most.queryCost });
  }
}
