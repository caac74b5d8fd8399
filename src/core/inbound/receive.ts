import { createHash, timingSafeEqual } from 'node:crypto';

import { eq } from 'drizzle-orm';

import { inboundWebhooks } from '../../db/tables/connections.js';
import { createBudget } from '../../engine/conditions/budget.js';
import { select } from '../../engine/conditions/paths.js';
import { StepError } from '../../engine/steps/step-type.js';
import { AppError, invalidInput } from '../../lib/errors.js';
import { isUuid } from '../../lib/ids.js';
import { assertStorableJson, isObject, type Json } from '../../lib/json.js';
import { limits } from '../../lib/limits.js';
import type { Actor, Origin } from '../access/caller.js';
import { type Publication, publishEvent } from '../events/publish.js';
import type { Services } from '../services.js';
import { secretsOf } from '../webhooks/carrier.js';
import { newSecret, signatureHeaders } from '../webhooks/signatures.js';

export type Hook = typeof inboundWebhooks.$inferSelect;

export interface Posted {
  header(name: string): string | undefined;
  body: Buffer;
}

const TOLERANCE_S = 300;
/** Leaves room for the hook's ID in an event's key. */
const MAX_KEY_LENGTH = 200;

const sha256 = (text: string) => createHash('sha256').update(text).digest();

export async function findHook({ database }: Services, organizationId = '', id = ''): Promise<Hook | undefined> {
  if (!isUuid(organizationId) || !isUuid(id)) return undefined;
  const orm = database.reader(organizationId.toLowerCase());
  return (await orm.select().from(inboundWebhooks).where(eq(inboundWebhooks.id, id)))[0];
}

export function actorOf({ organizationId, principalId }: Hook): Actor {
  return { organizationId, principalId, kind: 'SERVICE', role: null, permissions: new Set(['events.publish']) };
}

/** Its key and its event commit together, as they do for any publisher. */
export async function receive(
  services: Services,
  hook: Hook | undefined,
  posted: Posted,
  origin: Origin,
  /** Called once the sender is known. It throws to refuse. */
  admit: (actor: Actor) => void,
): Promise<Publication> {
  const text = exactText(posted.body);
  const now = services.clock.now();
  // An unknown hook gets a secret that nobody has, and so costs about the same work as a bad signature.
  const secrets = hook ? secretsOf({ services, now }, hook) : [newSecret()];
  const signedAt = verify(hook?.scheme, secrets, posted, text);
  if (!hook || signedAt === undefined) throw new AppError('unauthenticated', 'The signature does not match.');
  if (Math.abs(now.getTime() / 1000 - signedAt) > TOLERANCE_S)
    throw new AppError(
      'unauthenticated',
      `The signature's time is more than ${TOLERANCE_S} seconds from the server's.`,
    );
  admit(actorOf(hook));
  if (!hook.enabled) throw new AppError('forbidden', 'This inbound webhook is disabled.');
  return publishEvent.perform(services, { ...actorOf(hook), ...origin }, eventIn(hook, parse(text), posted));
}

/** Strict, and keeping any byte order mark, so that this text stands for these bytes and no others. */
function exactText(body: Buffer): string {
  try {
    return new TextDecoder('utf-8', { fatal: true, ignoreBOM: true }).decode(body);
  } catch {
    throw new AppError('bad_request', 'The body is not UTF-8.');
  }
}

/** The time that was signed, in seconds, if one of the signatures is by one of the secrets. */
function verify(
  scheme: Hook['scheme'] | undefined,
  secrets: string[],
  posted: Posted,
  text: string,
): number | undefined {
  const standard = scheme !== 'X_WEBHOOK_SIGNATURE';
  const [name, separator] = standard ? ['webhook-signature', ' '] : ['x-webhook-signature', ','];
  const entriesOf = (header = '') => header.split(separator).map((entry) => entry.trim());
  const given = entriesOf(posted.header(name));
  const time = standard ? posted.header('webhook-timestamp') : given.find((entry) => entry.startsWith('t='))?.slice(2);
  const id = posted.header('webhook-id') ?? '';
  if (!/^[1-9]\d{0,11}$/.test(time ?? '') || (standard && id === '')) return undefined;
  const expected = entriesOf(signatureHeaders(secrets, id, new Date(Number(time) * 1000), text)[name])
    .filter((entry) => entry.startsWith('v1'))
    .map(sha256);
  const matches = given.map(sha256).some((entry) => expected.some((wanted) => timingSafeEqual(entry, wanted)));
  return matches ? Number(time) : undefined;
}

function parse(text: string): Json {
  let body: unknown;
  try {
    body = JSON.parse(text.replace(/^\uFEFF/, ''));
  } catch {
    throw new AppError('bad_request', 'The body is not valid JSON.');
  }
  assertStorableJson(body, 'body', limits.requestBytes);
  return body;
}

function eventIn(hook: Hook, body: Json, posted: Posted) {
  const spend = createBudget();
  function at(path: string): Json | undefined {
    try {
      return select(path, body, spend);
    } catch (error) {
      if (error instanceof StepError)
        throw invalidInput({ [path]: 'takes too much work on this body' }, 'limit_exceeded');
      throw error;
    }
  }
  function referenceAt(path: string | null, { optional = false } = {}): string | undefined {
    if (path === null) return undefined;
    const found = at(path);
    // A filter gives a list, even of one.
    const value = Array.isArray(found) && found.length === 1 ? found[0] : found;
    if (value == null && optional) return undefined;
    if (typeof value === 'string' && value.trim()) return value;
    if (typeof value === 'number' && Number.isSafeInteger(value)) return String(value);
    throw invalidInput({ [path]: 'must be one text or whole number in the body' });
  }

  const payload = at(hook.payloadPath ?? '$');
  if (!isObject(payload)) throw invalidInput({ [hook.payloadPath ?? 'body']: 'must be a JSON object' });
  const key = referenceAt(hook.keyPath) ?? posted.header('webhook-id') ?? '';
  return {
    type: hook.eventType,
    payload,
    // Two senders may well use the same keys.
    eventId: `${hook.id}:${key.length > MAX_KEY_LENGTH ? sha256(key).toString('hex') : key}`,
    // Never optional: an event that lost its patient would pass the gate as nobody's data.
    patient: referenceAt(hook.patientPath),
    correlationId: referenceAt(hook.correlationIdPath, { optional: true }),
    source: `hook:${hook.id}`,
  };
}
