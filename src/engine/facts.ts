import type { Json } from '../lib/json.js';

/** `trigger` is always the event that started the execution. So is `event`, except in the `when` of a wait. */
export const factNames = ['event', 'input', 'steps', 'item', 'index', 'trigger', 'execution'] as const;
export type FactName = (typeof factNames)[number];

/** All that a condition or a template can read. */
export type Facts = { readonly [name in FactName]?: Json };
