import { useState } from 'react';

import { fieldsOf, listOf } from '../graph/outline';
import { TextArea, textIn } from '../ui/fields';
import { messageOf } from '../ui/format';

const MAX_DEPTH = 6;
const byFormat = new Map([
  ['date', '2030-01-14'],
  ['date-time', '2030-01-14T09:00:00Z'],
  ['email', 'someone@example.org'],
  ['uri', 'https://example.org/'],
  ['uuid', '00000000-0000-4000-8000-000000000000'],
]);

/** A value in the shape of a JSON Schema, for a person to change. It need not meet every rule. */
function sampleOf(given: unknown, depth = 0): unknown {
  const schema = fieldsOf(given);
  const named = schema.const ?? schema.default ?? listOf(schema.examples)[0] ?? listOf(schema.enum)[0];
  if (named !== undefined || depth > MAX_DEPTH) return named ?? null;
  const [type = schema.properties ? 'object' : undefined] = [schema.type].flat();
  if (type === 'string') return byFormat.get(String(schema.format)) ?? 'example';
  if (type === 'number' || type === 'integer') return schema.minimum ?? 1;
  if (type === 'boolean') return true;
  if (type === 'array') return schema.items ? [sampleOf(schema.items, depth + 1)] : [];
  if (type !== 'object') return null;
  const properties = Object.entries(fieldsOf(schema.properties));
  return Object.fromEntries(properties.map(([name, property]) => [name, sampleOf(property, depth + 1)]));
}

function mistakeIn(text: string): string {
  try {
    if (text.trim()) JSON.parse(text);
    return '';
  } catch (error) {
    return `This is not JSON: ${messageOf(error)}`;
  }
}

/** Shows a sample of the schema until the person types. Its form cannot be sent while the text is not JSON. */
export function JsonInput({ label, name, schema }: { label: string; name: string; schema?: unknown }) {
  const [typed, setTyped] = useState<string>();
  const text = typed ?? (schema ? JSON.stringify(sampleOf(schema), null, 2) : '');
  const mistake = mistakeIn(text);
  return (
    <TextArea
      {...{ label, name }}
      ref={(area) => area?.setCustomValidity(mistake)}
      className="mono"
      spellCheck={false}
      placeholder="JSON, or nothing"
      rows={Math.min(Math.max(text.split('\n').length, 2), 10)}
      error={mistake || undefined}
      value={text}
      onChange={(event) => setTyped(event.target.value)}
    />
  );
}

export function jsonIn(form: FormData, name: string): unknown {
  const text = textIn(form, name);
  return text === undefined ? undefined : JSON.parse(text);
}
