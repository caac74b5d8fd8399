import { CaregateError } from './errors.js';

/** The body of a webhook's request. */
export interface WebhookEvent<Data = unknown> {
  id: string;
  type: string;
  version: number;
  timestamp: string;
  organizationId: string;
  correlationId: string;
  patient: string | null;
  sensitivity: string;
  data: Data;
  notice: {
    text: string;
    consents: { id: string; purpose: string; information: string | null; expiresAt: string | null }[];
  } | null;
}

export interface WebhookRequest {
  /** Exactly as it came. JSON that was parsed and written again does not verify. */
  body: string | Uint8Array | ArrayBuffer;
  /** A `Headers`, or an object such as Node's `request.headers`. */
  headers: { get(name: string): string | null } | Record<string, string | string[] | undefined>;
  /** Several during a rotation. Any one of them will do. */
  secret: string | readonly string[];
  /** How far the request's timestamp may lie from `now`, either way. 300 by default. */
  toleranceSeconds?: number;
  now?: Date;
}

/** What one header claims: that a key made from the secret signed `prefix` followed by the body. */
interface Claim {
  timestamp: string;
  prefix: string;
  signatures: Bytes[];
  keyOf(secret: string): Bytes;
}

type Bytes = ReturnType<typeof Uint8Array.of>;

const SECRET = /^whsec_[0-9a-f]{64}$/;
/** Caregate sends two at most, and each costs a pass over the body. */
const MAX_SIGNATURES = 8;

const utf8 = (text: string) => new TextEncoder().encode(text);
const fromBase64 = (text: string) => Uint8Array.from(atob(text), (character) => character.charCodeAt(0));
const fromHex = (text: string) => Uint8Array.from(text.match(/../g) ?? [], (pair) => parseInt(pair, 16));
const invalid = (why: string) => new CaregateError('invalid_signature', why);

/** Gives the event, or rejects with the code `invalid_signature` if the request is unsigned, forged or stale. */
export async function verifyWebhook<Data = unknown>(request: WebhookRequest): Promise<WebhookEvent<Data>> {
  const { toleranceSeconds = 300, now = new Date() } = request;
  const secrets = [request.secret].flat();
  if (secrets.length === 0 || !secrets.every((secret) => SECRET.test(secret)))
    throw new TypeError('A webhook\'s secret is "whsec_" and 64 hex digits, as createWebhook gave it.');
  const body = bytesOf(request.body);
  const claim = claimIn((name) => headerOf(request.headers, name));
  if (!/^\d{1,12}$/.test(claim.timestamp)) throw invalid('The request has no valid timestamp.');
  // Written so that a tolerance or a date that is not a number refuses.
  if (!(Math.abs(now.getTime() / 1000 - Number(claim.timestamp)) <= toleranceSeconds))
    throw invalid(`The request's timestamp is more than ${toleranceSeconds} seconds from now.`);

  const prefix = utf8(claim.prefix);
  const signed = new Uint8Array(prefix.length + body.length);
  signed.set(prefix);
  signed.set(body, prefix.length);
  for (const secret of secrets) {
    const algorithm = { name: 'HMAC', hash: 'SHA-256' };
    const key = await crypto.subtle.importKey('raw', claim.keyOf(secret), algorithm, false, ['verify']);
    for (const signature of claim.signatures.slice(0, MAX_SIGNATURES)) {
      if (await crypto.subtle.verify('HMAC', key, signature, signed))
        return JSON.parse(new TextDecoder().decode(body)) as WebhookEvent<Data>; // Caregate signed it.
    }
  }
  throw invalid('No signature matches. Check the secret, and that the body is passed exactly as it came.');
}

/** Standard Webhooks comes first, as it signs the delivery's ID too. */
function claimIn(header: (name: string) => string | undefined): Claim {
  const standard = header('webhook-signature');
  if (standard !== undefined) {
    const timestamp = header('webhook-timestamp') ?? '';
    return {
      timestamp,
      prefix: `${header('webhook-id') ?? ''}.${timestamp}.`,
      signatures: (standard.match(/(?<=\bv1,)[A-Za-z0-9+/]{43}=/g) ?? []).map(fromBase64),
      keyOf: (secret) => fromBase64(secret.slice('whsec_'.length)),
    };
  }
  const compact = header('x-webhook-signature');
  if (compact === undefined) throw invalid('The request has neither webhook-signature nor x-webhook-signature.');
  const timestamp = /\bt=(\d+)/.exec(compact)?.[1] ?? '';
  const signatures = (compact.match(/(?<=\bv1=)[0-9a-f]{64}\b/g) ?? []).map(fromHex);
  return { timestamp, prefix: timestamp, signatures, keyOf: utf8 };
}

function headerOf(headers: WebhookRequest['headers'], name: string): string | undefined {
  const entries: [string, unknown][] =
    typeof headers.get === 'function' ? [[name, headers.get(name)]] : Object.entries(headers);
  const value = entries.find(([key]) => key.toLowerCase() === name)?.[1];
  return Array.isArray(value) ? value.join(' ') : typeof value === 'string' ? value : undefined;
}

function bytesOf(body: WebhookRequest['body']): Uint8Array {
  if (typeof body === 'string') return utf8(body);
  if (body instanceof Uint8Array) return body;
  if (body instanceof ArrayBuffer) return new Uint8Array(body);
  throw new TypeError('Pass the raw body, as text or bytes, and not the parsed JSON.');
}
