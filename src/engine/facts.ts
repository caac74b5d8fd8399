import type { Json } from '../lib/json.js';

export const factNames = ['event', 'input', 'steps', 'item'] as const;
export type FactName = (typeof factNames)[number];

/** All that a condition or a template can read. */
export type Facts = { readonly [name in FactName]?: Json };
