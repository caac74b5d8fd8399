import file from '../../../../workflow.schema.json';
import { fieldsOf } from '../../api/json';

/** As much of JSON Schema as workflow.schema.json uses. */
export interface Schema {
  $ref?: string;
  type?: string;
  description?: string;
  const?: string;
  enum?: string[];
  examples?: string[];
  default?: unknown;
  minimum?: number;
  required?: string[];
  properties?: Record<string, Schema | undefined>;
  items?: Schema;
  allOf?: Schema[];
  anyOf?: Schema[];
  oneOf?: Schema[];
  definitions?: Record<string, Schema>;
}

export const workflowSchema = file as unknown as Schema; // The type that is inferred for the file is its every detail.

export function resolve(schema: Schema): Schema {
  const reference = schema.$ref ?? schema.allOf?.[0]?.$ref;
  const target = reference && workflowSchema.definitions?.[reference.slice(reference.lastIndexOf('/') + 1)];
  return target ? { ...target, description: schema.description } : schema;
}

const stepReference = workflowSchema.properties?.steps?.items ?? {};

export const stepSchemas = new Map(
  (resolve(stepReference).oneOf ?? []).map((schema) => [schema.properties?.type?.const ?? '', schema]),
);

export const isSteps = (schema: Schema) => schema.items?.$ref === stepReference.$ref;
export const isCondition = (schema: Schema) => schema.properties?.operator !== undefined;

export const comparison = { fact: 'event', path: '$.payload.severity', operator: 'equal', value: 'critical' };

/** The least that has the schema's shape. */
export function starterOf(given: Schema): unknown {
  const schema = resolve(given);
  const [variant] = schema.anyOf ?? [];
  if (variant) return starterOf(schema.anyOf?.find((each) => !each.enum && !each.const) ?? variant);
  if (isCondition(schema)) return comparison;
  if (schema.type === 'array') return [];
  if (schema.type === 'object')
    return Object.fromEntries(
      (schema.required ?? []).map((name) => [name, starterOf(schema.properties?.[name] ?? {})]),
    );
  if (schema.type === 'boolean') return !schema.default;
  if (schema.type === 'integer' || schema.type === 'number') return schema.default ?? Math.max(schema.minimum ?? 0, 1);
  return schema.default ?? schema.const ?? schema.enum?.[0] ?? '';
}

export function valueAt(value: unknown, path: readonly (string | number)[]): unknown {
  return path.reduce(
    (held, key) => (Array.isArray(held) ? (held[Number(key)] as unknown) : fieldsOf(held)[key]),
    value,
  ); // Array.isArray() gives any[].
}
