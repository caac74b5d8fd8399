import { z } from 'zod';

import type { Facts } from '../facts.js';
import { partsOf, read, render, template, templatedJson } from '../templates.js';
import { patience } from './deadlines.js';
import { awaitReply, defineStep, StepError } from './step-type.js';

const MAX_PATH_LENGTH = 8000;

const connectionKey = z
  .string()
  .regex(/^[a-z0-9][a-z0-9_-]{0,62}$/, "A connection's key has at most 63 lower-case letters, digits, - and _.");

/** Why a path cannot be put after a base URL and be sure to stay below it. It reads on from "The path". */
export function pathRefusal(path: string): string | undefined {
  if (path.length > MAX_PATH_LENGTH) return `must be at most ${MAX_PATH_LENGTH} characters`;
  if (!/^([/?]|$)/.test(path)) return 'must start with / or ?';
  if (/[\s\p{Cc}\\#]/u.test(path)) return 'must not hold a blank, \\ or #; write it with percent signs';
  return /^[^?]*\/(\.|%2e){1,2}([/?]|$)/i.test(path) ? 'must not have a segment . or ..' : undefined;
}

function renderPath(text: string, facts: Facts): string {
  let path = '';
  for (const part of partsOf(text)) {
    if (typeof part === 'string') {
      path += part;
      continue;
    }
    const value = read(part, facts) ?? '';
    // Without its ID, the path of one record would be that of them all.
    if (value === '' && !path.includes('?'))
      throw new StepError(
        'invalid_input',
        `The path needs ${[part.fact, ...part.keys].join('.')}, which is empty.`,
        false,
      );
    path += encodeURIComponent((typeof value === 'string' ? value : JSON.stringify(value)).toWellFormed());
    if (path.length > MAX_PATH_LENGTH) break;
  }
  const refusal = pathRefusal(path);
  if (refusal) throw new StepError('invalid_input', `The path ${refusal}.`, false);
  return path;
}

export const httpStep = defineStep({
  type: 'http',
  description: 'Calls another system through a connection, as far as consents allow. Its output is `{ status, body }`.',
  fields: () => ({
    connection: connectionKey.describe('The key of the connection.'),
    method: z
      .enum(['GET', 'POST', 'PUT', 'PATCH', 'DELETE'])
      .optional()
      .describe('By default POST if there is a body, and otherwise GET.'),
    path: template.optional().describe('What follows the base URL, with any query. Placeholders are URL-encoded.'),
    body: templatedJson.optional().describe('Sent as JSON.'),
  }),
  check({ method, path = '', body }) {
    if (method === 'GET' && body !== undefined)
      return [{ field: 'body', message: 'A GET has no body.', suggestion: 'Use POST, or put the values in "path".' }];
    const outline = partsOf(path).map((part) => (typeof part === 'string' ? part : 'x'));
    const refusal = pathRefusal(outline.join(''));
    return refusal ? [{ field: 'path', message: `The path ${refusal}.` }] : [];
  },
  names: (step) => [{ kind: 'connection', path: ['connection'], value: step.connection }],
  outbound: (step) => (['path', 'body'] as const).map((key) => ({ route: 'http', path: [key], template: step[key] })),
  waits: patience,
  retriesByDefault: true,
  start(step, run) {
    const { connection } = step;
    if (!run.world.hasConnection(connection))
      throw new StepError('unknown_connection', `There is no connection "${connection}".`, false);
    const request = {
      method: step.method ?? (step.body === undefined ? 'GET' : 'POST'),
      path: renderPath(step.path ?? '', run.facts),
      ...(step.body !== undefined && { body: render(step.body, run.facts) }),
    };
    const deliveryId = run.newId();
    run.recordInput({ connection, ...request });
    const { id: runId, idempotencyKey } = run;
    run.issue({ type: 'call', deliveryId, runId, connection, request: { ...request, idempotencyKey } });
    return { memory: { deliveryId } };
  },
  resume: (_step, _memory, run) => awaitReply(run),
  abandon: ({ deliveryId }, run) => run.issue({ type: 'cancelCall', deliveryId }),
});
