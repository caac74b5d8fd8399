import { fieldsOf, listOf } from '../api/json';

const MAX_DEPTH = 6;
const byFormat = new Map([
  ['date', '2030-01-14'],
  ['date-time', '2030-01-14T09:00:00Z'],
  ['email', 'someone@example.org'],
  ['uri', 'https://example.org/'],
  ['uuid', '00000000-0000-4000-8000-000000000000'],
]);

/**
 * A value in the shape of a JSON Schema, for a person to change. It need not meet every rule. For what is really sent,
 * `bare` gives only what is required, and makes up no text.
 */
export function sampleOf(given: unknown, { bare = false } = {}, depth = 0): unknown {
  const schema = fieldsOf(given);
  const inner = (part: unknown) => sampleOf(part, { bare }, depth + 1);
  const named = schema.const ?? schema.default ?? listOf(bare ? [] : schema.examples)[0] ?? listOf(schema.enum)[0];
  if (named !== undefined || depth > MAX_DEPTH) return named ?? null;
  const [type = schema.properties ? 'object' : undefined] = [schema.type].flat();
  if (type === 'string') return bare ? '' : (byFormat.get(String(schema.format)) ?? 'example');
  if (type === 'number' || type === 'integer') return schema.minimum ?? (bare ? 0 : 1);
  if (type === 'boolean') return !bare;
  if (type === 'array') return schema.items && !bare ? [inner(schema.items)] : [];
  if (type !== 'object') return null;
  const properties = Object.entries(fieldsOf(schema.properties)).filter(
    ([name]) => !bare || listOf(schema.required).includes(name),
  );
  return Object.fromEntries(properties.map(([name, property]) => [name, inner(property)]));
}
