import { type Fields, fieldsOf, listOf } from '../api/json';
import { wordsOf } from '../ui/format';

/** How a JSON Schema is drawn. Nothing here validates: the server does, against the whole schema. */

export interface Option {
  value: unknown;
  label: string;
}

export interface Property {
  name: string;
  required: boolean;
  shape: Shape;
}

type Kind =
  | { kind: 'text'; format: string; long: boolean }
  | { kind: 'number'; integer: boolean }
  | { kind: 'boolean' | 'choice' | 'choices'; options: Option[] }
  /** `const: true`, which a person has to tick. Any other constant is filled in for them. */
  | { kind: 'tick' }
  | { kind: 'fixed'; value: unknown }
  | { kind: 'group'; properties: Property[] }
  | { kind: 'list'; item: Shape; least: number; most: number }
  | { kind: 'json' };

export type Shape = Kind & { title: string | undefined; hint: string; nullable: boolean; preset: unknown };

/** References can make a short schema endless. What lies beyond these is typed as JSON. */
const MAX_SHAPES = 1000;
const MAX_REFERENCES = 10;

const LONG_TEXT = 200;
const LONG_NAME = /notes?$|comments?$|reason$|summary$|description$|details$|plan$/i;

const textOf = (value: unknown) => (typeof value === 'string' && value ? value : undefined);
const numberOf = (value: unknown) => (typeof value === 'number' ? value : undefined);

export function shapeOf(root: unknown): Shape {
  let shapes = 0;

  function pointedAt(reference: unknown): unknown {
    if (typeof reference !== 'string' || !/^#(\/|$)/.test(reference)) return undefined;
    const keys = reference
      .split('/')
      .slice(1)
      .map((key) => key.replaceAll('~1', '/').replaceAll('~0', '~'));
    return keys.reduce((node, key) => fieldsOf(node)[key], root);
  }

  /** Follows references, and unwraps "this, or null". */
  function resolve(given: unknown, left = MAX_REFERENCES): Fields {
    const schema = fieldsOf(given);
    const { $ref, anyOf, oneOf, ...rest } = schema;
    if (left === 0) return {};
    if ($ref !== undefined) return { ...resolve(pointedAt($ref), left - 1), ...rest };
    const branches = listOf(anyOf ?? oneOf);
    const [only, another] = branches.filter((branch) => fieldsOf(branch).type !== 'null');
    return branches.length === 2 && !another ? { ...resolve(only, left - 1), ...rest, nullable: true } : schema;
  }

  /** `within` holds the contents of the schemas around it, to tell where a schema contains itself. */
  function read(given: unknown, name: string, within: unknown[]): Shape {
    const schema = resolve(given);
    const contents = schema.properties ?? schema.items;
    const endless = ++shapes > MAX_SHAPES || (contents !== undefined && within.includes(contents));
    const kind: Kind = endless ? { kind: 'json' } : kindOf(schema, name, [...within, contents]);
    return {
      ...kind,
      title: textOf(schema.title),
      hint: [textOf(schema.description), boundsOf(schema)].filter(Boolean).join(' '),
      nullable: schema.nullable === true || [schema.type].flat().includes('null') || listOf(schema.enum).includes(null),
      preset: schema.default,
    };
  }

  function kindOf(schema: Fields, name: string, within: unknown[]): Kind {
    if ('const' in schema) return schema.const === true ? { kind: 'tick' } : { kind: 'fixed', value: schema.const };
    const options = optionsOf(schema);
    if (options.length > 0) return { kind: 'choice', options };
    const types = [schema.type ?? (schema.properties ? 'object' : schema.items ? 'array' : [])]
      .flat()
      .filter((type) => type !== 'null');
    switch (types.length === 1 && types[0]) {
      case 'string': {
        const format = textOf(schema.format) ?? '';
        const most = numberOf(schema.maxLength);
        return {
          kind: 'text',
          format,
          long: !format && !schema.pattern && (most ? most > LONG_TEXT : LONG_NAME.test(name)),
        };
      }
      case 'integer':
      case 'number':
        return { kind: 'number', integer: types[0] === 'integer' };
      case 'boolean':
        return { kind: 'boolean', options: [true, false].map((value) => ({ value, label: labelFor(value) })) };
      case 'object':
        return groupOf(schema, within);
      case 'array':
        return listIn(schema, within);
      default:
        return { kind: 'json' };
    }
  }

  function groupOf(schema: Fields, within: unknown[]): Kind {
    const own = fieldsOf(schema.properties);
    if (Object.keys(own).length === 0 || asksForMore(schema, own)) return { kind: 'json' };
    const required = listOf(schema.required);
    const properties = Object.entries(own)
      .filter(([, each]) => each !== false)
      .map(([name, each]) => ({ name, required: required.includes(name), shape: read(each, name, within) }));
    return { kind: 'group', properties };
  }

  function listIn(schema: Fields, within: unknown[]): Kind {
    if (schema.prefixItems || Array.isArray(schema.items)) return { kind: 'json' };
    const item = read(schema.items, '', within);
    if (item.kind === 'choice') return { kind: 'choices', options: item.options };
    if (item.kind === 'json') return { kind: 'json' };
    return { kind: 'list', item, least: numberOf(schema.minItems) ?? 0, most: numberOf(schema.maxItems) ?? Infinity };
  }

  return read(root, '', []);
}

/** Whether a part of the schema, such as `then`, names a property that would have no field. */
function asksForMore(schema: Fields, own: Fields): boolean {
  const names = [
    ...Object.keys(fieldsOf(schema.properties)),
    ...listOf(schema.required),
    ...Object.values(fieldsOf(schema.dependentRequired)).flat(),
  ];
  const parts = [
    schema.allOf,
    schema.anyOf,
    schema.oneOf,
    schema.then,
    schema.else,
    Object.values(fieldsOf(schema.dependentSchemas)),
  ];
  return (
    '$ref' in schema ||
    names.some((name) => !Object.hasOwn(own, String(name))) ||
    parts.flat().some((part) => part !== undefined && asksForMore(fieldsOf(part), own))
  );
}

function labelFor(value: unknown): string {
  if (typeof value === 'boolean') return value ? 'Yes' : 'No';
  // Codes such as "mg" or "F10.20" stay as they are.
  return typeof value === 'string'
    ? /^[a-z][a-z_ ]{2,}$/.test(value)
      ? wordsOf(value)
      : value
    : JSON.stringify(value);
}

function optionsOf(schema: Fields): Option[] {
  const branches = listOf(schema.oneOf ?? schema.anyOf).map(fieldsOf);
  const options =
    branches.length > 0 && branches.every((branch) => 'const' in branch)
      ? branches.map(({ const: value, title }) => ({ value, label: textOf(title) ?? labelFor(value) }))
      : listOf(schema.enum).map((value) => ({ value, label: labelFor(value) }));
  return options.filter(({ value }) => value !== null);
}

function boundsOf(schema: Fields): string | undefined {
  const [least, most] = [numberOf(schema.minimum), numberOf(schema.maximum)];
  if (least === undefined) return most === undefined ? undefined : `At most ${most}.`;
  return most === undefined ? `At least ${least}.` : `From ${least} to ${most}.`;
}
