import { formatPath } from '../json.js';
import { makeStorable, truncate } from '../text.js';

export type Path = readonly (string | number)[];

/** `payload.items[2].code`. Keys come from the caller and the result may be stored, so they are cut short and cleaned. */
export function fieldPath(field: string, path: Path): string {
  const parts = path.map((part) => (typeof part === 'string' ? makeStorable(truncate(part, 100)) : part));
  return formatPath(field ? [field, ...parts] : parts);
}
