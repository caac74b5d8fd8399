import { z } from 'zod';

import { credentialsInput } from '../../core/connections/credentials.js';
import { line, prose, slug } from '../../core/input.js';
import { wait } from '../../core/webhooks/actions.js';
import { externalChannels, signatureSchemes } from '../../db/enums.js';
import { pathMistake } from '../../engine/conditions/paths.js';
import { condition, referencesIn } from '../../engine/conditions/schema.js';
import { childOf } from '../../engine/definition/read-yaml.js';
import { eventGlobs } from '../../engine/globs.js';
import { checkedString, type Mistake } from '../../engine/mistakes.js';
import { pathRefusal } from '../../engine/steps/http.js';
import { limits } from '../../lib/limits.js';
import { defineRecords, upperCase } from './records.js';
import { listAll, type Run, send, unknownName } from './run.js';
import { reveal, revealedMistakes, secret, textOrSecret } from './secrets.js';

/** The kinds of record by which data leaves or arrives. */

const routeFields = { recipient: line().describe("The recipient's name."), purpose: slug };

type Route = { recipient: string; purpose: string };

const routeMistakes = async ({ recipient, purpose }: Route, run: Run) => [
  ...(await unknownName(run, 'recipient', recipient, 'recipient')),
  ...(await unknownName(run, 'purpose', purpose, 'purpose')),
];

/** Looked up afresh, as this run may have created it. */
async function routeInput({ recipient, purpose }: Route, { api }: Run) {
  const all = await listAll<{ id: string; name: string }>(api, 'recipients', 'id name');
  return { recipientId: all.find(({ name }) => name === recipient)?.id, purpose };
}

async function routed<Node>(run: Run, field: string, selection: string) {
  const all = await run.list<Node & { recipient: { name: string } }>(field, `${selection} purpose recipient { name }`);
  return all.map((each) => ({ ...each, recipient: each.recipient.name }));
}

/** Whether the server may call it depends on the server's own settings, and shows only on applying. */
const url = line(2000).refine(
  (text) => /^https?:\/\/[^/@]+(\/|\?|$)/i.test(text) && URL.canParse(text),
  'must be an HTTP or HTTPS URL, with no user name or password',
);

const jsonPath = checkedString(pathMistake).max(1000);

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

const storedConnections = (run: Run) =>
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

async function carrierMistakes(key: string, recipient: string, run: Run): Promise<Mistake[]> {
  const declared = run.declared('connection').find(({ name }) => name === key);
  const owner = declared
    ? childOf(declared.value, 'recipient')
    : (await storedConnections(run)).find((each) => each.key === key)?.recipient;
  if (owner === undefined || owner === recipient) return unknownName(run, 'connection', key, 'connection');
  return [{ path: ['recipient'], message: `This must be the recipient of the connection ${key}.` }];
}

export const notificationChannels = defineRecords({
  label: 'notification channel',
  folder: 'notification-channels',
  section: 'notificationChannels',
  permission: 'connections.manage',
  entry: z.strictObject({
    channel: z.preprocess(upperCase, z.enum(externalChannels)),
    ...routeFields,
    connection: slug.nullable().default(null),
    path: line(2000).nullable().default(null),
  }),
  identity: 'channel',
  async stored(run) {
    type Stored = { connection: { key: string } | null };
    const all = await routed<Stored>(run, 'notificationChannels', 'channel path connection { key }');
    return all.map((each) => ({ ...each, connection: each.connection?.key ?? null }));
  },
  async check({ channel, connection: key, path, ...route }, _, run) {
    const mistakes = await routeMistakes(route, run);
    const note = (field: string, message: string) => mistakes.push({ path: [field], message });
    const refusal = pathRefusal(path ?? '');
    if (channel === 'EMAIL') {
      if ((key ?? path) !== null) note(key ? 'connection' : 'path', "E-mail goes through the server's SMTP relay.");
    } else if (key === null) note('connection', `"connection" is required for ${channel}.`);
    else mistakes.push(...(await carrierMistakes(key, route.recipient, run)));
    if (refusal) note('path', `It ${refusal}.`);
    return mistakes;
  },
  save: async ({ channel, connection: key, path, ...route }, _, run) =>
    send(run.api, 'configureNotificationChannel', {
      channel,
      connection: key,
      path,
      ...(await routeInput(route, run)),
    }),
});

function conditionMistakes(when: unknown): Mistake[] {
  const { data, error } = condition.safeParse(when);
  if (error) return error.issues.map(({ path, message }) => ({ path: ['when', ...path.map(String)], message }));
  return [...referencesIn(data, ['when'])]
    .filter(({ reference }) => reference.fact !== 'event' && reference.fact !== 'decision')
    .map(({ path }) => ({ path, message: 'A webhook can read only the fact "event".' }));
}

/** A webhook has no key. Its description stands in, so that its URL can change, and need not be shown. */
export const webhooks = defineRecords({
  label: 'webhook',
  folder: 'webhooks',
  section: 'webhooks',
  permission: 'webhooks.manage',
  entry: z.strictObject({
    description: line().describe('It tells this webhook from the others.'),
    url: textOrSecret,
    events: eventGlobs,
    ...routeFields,
    when: z.json().default(null),
    fields: z.array(jsonPath).max(100).nullable().default(null),
    retryDelays: z.array(wait).max(limits.retryDelays).optional(),
  }),
  identity: 'description',
  fixed: ['recipient', 'purpose'],
  stored: (run) =>
    routed<{ id: string; url: string }>(run, 'webhooks', 'id description url events when fields retryDelays'),
  differs: (hook, stored, run) => ({ url: reveal(hook.url, run).trim() !== stored.url }),
  check: async (hook, _, run) => [
    ...revealedMistakes(hook.url, url, run, 'url'),
    ...(await routeMistakes(hook, run)),
    ...(hook.when === null ? [] : conditionMistakes(hook.when)),
  ],
  async save({ recipient, purpose, ...hook }, stored, run) {
    const input = { ...hook, url: reveal(hook.url, run) };
    if (stored) return send(run.api, 'updateWebhook', { ...input, id: stored.id });
    const route = await routeInput({ recipient, purpose }, run);
    const { webhook } = await send<{ webhook: { id: string } }>(
      run.api,
      'createWebhook',
      { ...input, ...route },
      'webhook { id }',
    );
    return howToGetSecret('rotateWebhookSecret', webhook.id);
  },
});

const howToGetSecret = (mutation: string, id: string) =>
  `Its secret is not shown. To get one, run: mutation { ${mutation}(input: { id: "${id}", overlap: "0s" }) { secret } }`;

const optionalPath = jsonPath.nullable().default(null);

const inboundSecrets = {
  STANDARD_WEBHOOKS: z
    .string()
    .regex(/^whsec_[A-Za-z0-9+/]{22,492}={0,2}$/, 'must be whsec_ and then at least 16 bytes in base64'),
  X_WEBHOOK_SIGNATURE: z.string().regex(/^[!-~]{16,500}$/, 'must be 16 to 500 characters, with no spaces'),
};

export const inboundWebhooks = defineRecords({
  label: 'inbound webhook',
  folder: 'inbound-webhooks',
  section: 'inboundWebhooks',
  permission: 'webhooks.manage',
  entry: z.strictObject({
    name: line(),
    eventType: line(255),
    scheme: z.preprocess(upperCase, z.enum(signatureSchemes)).default('STANDARD_WEBHOOKS'),
    secret: secret.optional(),
    payloadPath: optionalPath,
    patientPath: optionalPath,
    correlationIdPath: optionalPath,
    keyPath: optionalPath,
  }),
  identity: 'name',
  fixed: ['scheme'],
  stored: (run) =>
    run.list<{ id: string }>(
      'inboundWebhooks',
      'id name eventType scheme payloadPath patientPath correlationIdPath keyPath',
    ),
  differs: (hook, _, { updateSecrets }) => ({ secret: updateSecrets && hook.secret !== undefined }),
  check: async (hook, stored, run) => [
    ...(await unknownName(run, 'event type', hook.eventType, 'eventType')),
    ...(hook.secret && (!stored || run.updateSecrets)
      ? revealedMistakes(hook.secret, inboundSecrets[hook.scheme], run, 'secret')
      : []),
    ...(hook.scheme === 'X_WEBHOOK_SIGNATURE' && hook.keyPath === null
      ? [{ path: ['keyPath'], message: '"keyPath" is required, as this scheme signs no message ID.' }]
      : []),
  ],
  async save({ name, scheme, secret: variable, ...hook }, stored, run) {
    const given = variable && reveal(variable, run);
    if (stored) {
      await send(run.api, 'updateInboundWebhook', { ...hook, id: stored.id });
      if (given && run.updateSecrets)
        await send(run.api, 'rotateInboundWebhookSecret', { id: stored.id, secret: given });
      return undefined;
    }
    const { made } = await send<{ made: { id: string; path: string } }>(
      run.api,
      'createInboundWebhook',
      { ...hook, name, scheme, secret: given },
      'made: inboundWebhook { id path }',
    );
    return `It listens at ${made.path}${given ? '' : `\n${howToGetSecret('rotateInboundWebhookSecret', made.id)}`}`;
  },
});
