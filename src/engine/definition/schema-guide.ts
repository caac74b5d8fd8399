import { z } from 'zod';

import { isObject, type Json } from '../../lib/json.js';
import { childOf } from './read-yaml.js';

/** Follows a schema through a value that need not meet it, to learn what is expected at each place. */
export interface Spot {
  schema: z.core.$ZodType | undefined;
  value: Json | undefined;
}

/** The object, list or scalar schema that applies here, behind any wrappers. */
export function expectedAt({ schema, value }: Spot): z.core.$ZodType | undefined {
  const inner = (next: z.core.$ZodType | undefined) => expectedAt({ schema: next, value });
  if (
    schema instanceof z.ZodOptional ||
    schema instanceof z.ZodNullable ||
    schema instanceof z.ZodDefault ||
    schema instanceof z.ZodPrefault
  ) {
    return inner(schema.unwrap());
  }
  // unwrap() would build the schema anew on each call.
  if (schema instanceof z.ZodLazy) return inner(schema._zod.innerType);
  if (schema instanceof z.ZodPipe) return inner(schema.in instanceof z.ZodTransform ? schema.out : schema.in);
  if (schema instanceof z.ZodDiscriminatedUnion) {
    const { discriminator } = schema.def;
    return inner(
      schema.options.find((option) => tagsOf(option, discriminator).includes(childOf(value, discriminator))),
    );
  }
  if (schema instanceof z.ZodUnion) return schema.options.map(inner).find((option) => hasFormOf(value, option));
  return schema;
}

export function tagsOf(option: z.core.$ZodType, discriminator: string): unknown[] {
  return [...(option._zod.propValues?.[discriminator] ?? [])];
}

function hasFormOf(value: Json | undefined, schema: z.core.$ZodType | undefined): boolean {
  if (schema instanceof z.ZodArray) return Array.isArray(value);
  return schema instanceof z.ZodObject || schema instanceof z.ZodRecord ? isObject(value) : typeof value !== 'object';
}

export function fieldsAt(spot: Spot): z.ZodRawShape {
  const schema = expectedAt(spot);
  return schema instanceof z.ZodObject ? schema.shape : {};
}

export function descend(spot: Spot, key: string | number): Spot {
  const parent = expectedAt(spot);
  const value = childOf(spot.value, key);
  if (parent instanceof z.ZodArray) return { schema: typeof key === 'number' ? parent.element : undefined, value };
  if (parent instanceof z.ZodRecord) return { schema: parent.valueType, value };
  const fields = fieldsAt({ schema: parent, value: spot.value });
  return { schema: Object.hasOwn(fields, key) ? fields[key] : undefined, value };
}

export function keysOf(value: Json | undefined): (string | number)[] {
  if (Array.isArray(value)) return [...value.keys()];
  return isObject(value) ? Object.keys(value) : [];
}
