import { fieldsOf } from '../../graph/outline';

/** The top-level properties of a JSON Schema. */
export function propertiesOf(schema: unknown) {
  const { properties, required } = fieldsOf(schema);
  return Object.entries(fieldsOf(properties)).map(([name, property]) => {
    const { type, description, enum: values } = fieldsOf(property);
    return {
      name,
      types: [type].flat().filter((each) => typeof each === 'string'),
      values: Array.isArray(values) ? (values as unknown[]) : undefined, // isArray() widens to any[].
      description: typeof description === 'string' ? description : undefined,
      required: Array.isArray(required) && required.includes(name),
    };
  });
}

const blanks: Record<string, unknown> = { string: '', number: 0, integer: 0, boolean: false, array: [], object: {} };

/** A payload to fill in. */
export const outlineOf = (schema: unknown) =>
  Object.fromEntries(
    propertiesOf(schema)
      .filter(({ required }) => required)
      .map(({ name, types, values }) => [name, values?.[0] ?? blanks[types[0] ?? ''] ?? null]),
  );
