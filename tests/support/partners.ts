import { createHash } from 'node:crypto';

import { type Client, connect } from './client.js';

export const sha256 = (text: string) => createHash('sha256').update(text).digest('hex');

/** A manifest in Relay's form. */
export const manifestOf = (...texts: string[]) => Object.fromEntries(texts.map((text) => [sha256(text), text]));

/** A partner's client, for which `admin` registers each text before it is sent. */
export function connectPartner(admin: Client, recipientId: string, secret: string): Client {
  return connect(admin.url, secret, {}, (text) =>
    admin.registerOperations({ client: 'partner', version: '1', recipientId, manifest: manifestOf(text) }),
  );
}
