import { createHmac, randomBytes } from 'node:crypto';

const PREFIX = 'whsec_';

/** 64 hex digits are valid base64 too, so one secret serves both schemes. */
export const newSecret = () => PREFIX + randomBytes(32).toString('hex');

/** The headers of Standard Webhooks, and `x-webhook-signature`. Each has one signature for each secret. */
export function signatureHeaders(secrets: string[], id: string, at: Date, body: string): Record<string, string> {
  const timestamp = String(Math.floor(at.getTime() / 1000));
  const standard = secrets.map((secret) => {
    const key = Buffer.from(secret.slice(PREFIX.length), 'base64');
    return `v1,${createHmac('sha256', key).update(`${id}.${timestamp}.${body}`).digest('base64')}`;
  });
  const compact = secrets.map(
    (secret) =>
      `v1=${createHmac('sha256', secret)
        .update(timestamp + body)
        .digest('hex')}`,
  );
  return {
    'webhook-id': id,
    'webhook-timestamp': timestamp,
    'webhook-signature': standard.join(' '),
    'x-webhook-signature': [`t=${timestamp}`, ...compact].join(','),
  };
}
