import { eventTypes } from './event-types.js';
import type { Kind } from './kind.js';
import { workflows } from './workflows.js';

/** In the order of applying: a kind may refer to those before it. Later kinds are recognised first. */
export const kinds: Kind[] = [eventTypes, workflows];
