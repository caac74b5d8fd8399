import { z } from 'zod';

import { credentialsInput } from '../../../core/connections/credentials.js';
import { prose, slug } from '../../../core/input.js';
import { defineRecords } from '../records.js';
import { routed, routeFields, routeInput, routeMistakes, url } from '../routes.js';
import { type Run, send } from '../run.js';
import { reveal, revealedMistakes, secret, textOrSecret } from '../secrets.js';

const connection = z.strictObject({
  key: slug,
  baseUrl: url.refine((text) => !/[?#]/.test(text), 'must have no query or fragment'),
  ...routeFields,
  description: prose.nullable().default(null),
  credentials: z
    .strictObject({
      header: z.strictObject({ name: z.string(), value: secret }).optional(),
      basic: z.strictObject({ username: textOrSecret, password: secret }).optional(),
      oauth2: z
        .strictObject({
          tokenUrl: url,
          clientId: textOrSecret,
          clientSecret: secret,
          scope: z.string().optional(),
          inBody: z.boolean().optional(),
        })
        .optional(),
    })
    .refine((given) => Object.keys(given).length === 1, 'Give exactly one of header, basic and oauth2.')
    .nullable()
    .default(null),
});

type StoredConnection = { key: string; baseUrl: string; credentialKind: string };

function sendsCredentials(wanted: z.output<typeof connection>, stored: StoredConnection | undefined, run: Run) {
  const [kind = 'none'] = Object.keys(wanted.credentials ?? {});
  if (stored?.credentialKind !== kind.toUpperCase()) return true;
  return kind !== 'none' && (run.updateSecrets || new URL(wanted.baseUrl).origin !== new URL(stored.baseUrl).origin);
}

export const storedConnections = (run: Run) =>
  routed<StoredConnection>(run, 'connections', 'key baseUrl description credentialKind');

export const connections = defineRecords({
  label: 'connection',
  folder: 'connections',
  section: 'connections',
  permission: 'connections.manage',
  entry: connection,
  identity: 'key',
  fixed: ['recipient', 'purpose'],
  stored: storedConnections,
  differs: (wanted, stored, run) => ({
    baseUrl: new URL(wanted.baseUrl).href.replace(/\/$/, '') !== stored.baseUrl,
    credentials: sendsCredentials(wanted, stored, run),
  }),
  check: async (wanted, stored, run) => [
    ...(await routeMistakes(wanted, run)),
    ...(wanted.credentials && sendsCredentials(wanted, stored, run)
      ? revealedMistakes(wanted.credentials, credentialsInput, run, 'credentials')
      : []),
  ],
  async save(wanted, stored, run) {
    const { key, baseUrl, description } = wanted;
    const credentials = sendsCredentials(wanted, stored, run) ? reveal(wanted.credentials, run) : undefined;
    const input = { key, baseUrl, description, credentials };
    return stored
      ? send(run.api, 'updateConnection', input)
      : send(run.api, 'createConnection', { ...input, ...(await routeInput(wanted, run)) });
  },
});
