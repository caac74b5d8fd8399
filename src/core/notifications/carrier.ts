import { eq } from 'drizzle-orm';

import { isOneOf } from '../../db/conditions.js';
import type { ExternalChannel } from '../../db/enums.js';
import { connections, notificationChannels, patients, principals } from '../../db/tables/index.js';
import { nominalMs } from '../../engine/durations.js';
import type { Failure } from '../../engine/protocol.js';
import { byId, required } from '../../lib/collections.js';
import type { Mailer } from '../../lib/mailer.js';
import { callThrough, type StoredConnection } from '../connections/credentials.js';
import type { Carrier, Delivery, Parcel } from '../deliveries/carrier.js';
import type { Notice } from '../disclosures/gate.js';
import { memberContacts, patientContacts } from './preferences.js';
import type { Letter } from './sending.js';

const retryDelaysMs = ['1m', '5m', '30m', '1h', '6h'].map((delay) => nominalMs(delay));

const refusal = (code: string, message: string): Failure => ({ code, message, transient: false });
const letterOf = ({ request }: Delivery) => request as Letter; // Only sending.ts writes it.

type Transport = Pick<Parcel, 'compose' | 'send'>;

/** The channel, the preferences and the address are read for each attempt, so a change holds for retries too. */
export const notificationCarrier = (channel: ExternalChannel): Carrier => ({
  async pack(work, deliveries) {
    const ids = deliveries.flatMap((delivery) => (delivery.request ? letterOf(delivery).contactId : []));
    const [[found], ...lists] = await Promise.all([
      work.orm
        .select({ settings: notificationChannels, connection: connections })
        .from(notificationChannels)
        .leftJoin(connections, eq(connections.id, notificationChannels.connectionId))
        .where(eq(notificationChannels.channel, channel)),
      memberContacts(work, isOneOf(principals.id, ids), ids.length),
      patientContacts(work, isOneOf(patients.id, ids)),
    ]);
    const contacts = byId(lists.flat());
    const { mailer } = work.services;

    return deliveries.map((delivery) => {
      if (!found) return refusal('channel_not_configured', `Set up ${channel} with configureNotificationChannel.`);
      const { settings, connection } = found;
      const letter = letterOf(delivery);
      const contact = delivery.request && contacts.get(letter.contactId);
      if (!contact) return refusal('addressee_gone', 'The person is no longer a member or a patient.');
      if (!contact.channels.includes(channel)) return refusal('opted_out', `The person has turned ${channel} off.`);
      const to = contact.addressFor(channel);
      if (!to)
        return refusal(
          'no_address',
          `${contact.id} has no ${channel} address. Give one with setNotificationPreferences.`,
        );
      const transport = connection
        ? byConnection(connection, settings.path ?? '', delivery, to)
        : mailer && byMail(mailer, delivery, to);
      if (!transport) return refusal('channel_not_configured', "The server's CAREGATE_SMTP_URL is not set.");
      const passage = {
        recipientId: settings.recipientId,
        purpose: letter.marketing ? `marketing_${channel.toLowerCase()}` : settings.purpose,
        subject: { type: 'Execution', id: required(delivery.executionId, 'an execution') },
      };
      return { passage, ...transport, retryDelaysMs };
    });
  },
});

function inWords({ text, consents }: Notice): string {
  const scopes = consents.map(({ id, purpose, information, expiresAt }) =>
    [`Consent ${id}, for ${purpose}`, expiresAt && `, until ${expiresAt}`, information && `: ${information}`].join(''),
  );
  return [text, ...scopes].join('\n');
}

/** The notice is part of the text, as that is all that reaches the reader. */
const textOf = ({ title, body }: Letter, notice: Notice | null) =>
  (body || title) + (notice ? `\n\n${inWords(notice)}` : '');

function byMail(mailer: Mailer, delivery: Delivery, to: string): Transport {
  const letter = letterOf(delivery);
  return {
    compose: (notice) => `${letter.title}\n\n${textOf(letter, notice)}`,
    async send(_services, _text, notice) {
      const mailed = await mailer.send({ id: delivery.id, to, subject: letter.title, text: textOf(letter, notice) });
      return mailed.ok ? { ok: true, output: null } : mailed;
    },
  };
}

/** What it posts is a public format: add, never rename. */
function byConnection(connection: StoredConnection, path: string, delivery: Delivery, to: string): Transport {
  const { id, route } = delivery;
  const letter = letterOf(delivery);
  return {
    compose: (notice) =>
      JSON.stringify({
        id,
        channel: route.toLowerCase(),
        to,
        title: letter.title,
        text: textOf(letter, notice),
        notice,
      }),
    async send(services, body, _notice, trace) {
      const headers = { 'content-type': 'application/json', 'idempotency-key': id, ...trace };
      const answer = await callThrough(services, connection, {
        method: 'POST',
        path,
        headers,
        body,
        maxResponseBytes: 0,
      });
      return answer.ok ? { ok: true, statusCode: answer.statusCode, output: null } : answer;
    },
  };
}
