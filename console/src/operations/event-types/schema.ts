import { fieldsOf, listOf } from '../../api/json';

/** The top-level properties of a JSON Schema. */
export function propertiesOf(schema: unknown) {
  const { properties, required } = fieldsOf(schema);
  return Object.entries(fieldsOf(properties)).map(([name, property]) => {
    const { type, description, enum: values } = fieldsOf(property);
    return {
      name,
      types: [type].flat().filter((each) => typeof each === 'string'),
      values: values === undefined ? undefined : listOf(values),
      description: typeof description === 'string' ? description : undefined,
      required: listOf(required).includes(name),
    };
  });
}
