/** Reading a JSON value that may hold anything, such as a definition that is being typed. */

export type Fields = Record<string, unknown>;

export const isObject = (value: unknown): value is Fields =>
  typeof value === 'object' && value !== null && !Array.isArray(value);

export const fieldsOf = (value: unknown): Fields => (isObject(value) ? { ...value } : {});

export const listOf = (value: unknown): unknown[] => (Array.isArray(value) ? value : []);
