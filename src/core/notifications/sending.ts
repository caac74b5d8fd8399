import { eq } from 'drizzle-orm';

import { isOneOf } from '../../db/conditions.js';
import { executions, patients, principals, roles } from '../../db/tables/index.js';
import { alsoAbout } from '../../engine/exposure.js';
import type { CommandOf, Exposure, Message, Pieces } from '../../engine/protocol.js';
import type { NotificationField } from '../../engine/templates.js';
import { byId, required } from '../../lib/collections.js';
import { limits } from '../../lib/limits.js';
import { truncate } from '../../lib/text.js';
import { type Catalog, catalogOf, type SystemWork } from '../catalog.js';
import { queueDelivery } from '../deliveries/deliveries.js';
import type { Work } from '../work.js';
import { type Addressee, linkTo, notifyAbout, sendNotification, type Subject, tellAdmins } from './notifications.js';
import { type Contact, memberContacts, patientContacts } from './preferences.js';

const MAX_EXTERNAL_BODY_LENGTH = 20_000;

/** A notification's delivery holds whom it is for and no address, which is read at each attempt. */
export type Letter = { contactId: string; title: string; body: string | null; marketing: boolean };

type External = NonNullable<Message['external']>;
type Values = Partial<Record<NotificationField, string>>;

function fill(pieces: Pieces, values: Record<string, string | undefined>): string {
  return pieces.map((piece) => (typeof piece === 'string' ? piece : (values[piece.field] ?? ''))).join('');
}

const titleOf = (text: string, otherwise: string) => truncate(text.trim() || otherwise, limits.titleLength);

async function membersOf(work: Work, { role, to }: Addressee): Promise<Contact[]> {
  const most = limits.membersPerNotification;
  const members = await memberContacts(work, to === null ? eq(roles.key, role ?? '') : eq(principals.id, to), most + 1);
  if (members.length > most) {
    const body = `E-mail, SMS and push reach only the first ${most} members of a role. Split the role.`;
    work.once(`crowded ${role}`, () => tellAdmins(work, `A notification missed members of the role ${role}`, body));
  }
  return members.slice(0, most);
}

interface Mailing extends Omit<Letter, 'contactId'> {
  contacts: Contact[];
  /** Someone who is named and has no address makes a dead letter; such a member of a role is passed over. */
  named: boolean;
  executionId: string;
  exposure: Exposure;
}

function post(work: Work, catalog: Catalog, { channels }: External, mailing: Mailing): void {
  const { contacts, named, executionId, exposure, marketing } = mailing;
  const title = mailing.title.replace(/[\p{Cc}\u2028\u2029]+/gu, ' ');
  const body = mailing.body && truncate(mailing.body, MAX_EXTERNAL_BODY_LENGTH);
  for (const route of channels) {
    // A channel that is not set up yet has no ID. Its deliveries become dead letters, to be retried once it is.
    const targetId = catalog.channels.get(route) ?? work.organizationId;
    for (const contact of contacts) {
      if (!contact.channels.includes(route) || !(named || contact.addressFor(route))) continue;
      const request: Letter = { contactId: contact.id, title, body, marketing };
      queueDelivery(work, { route, targetId, executionId, request, ...exposure });
    }
  }
}

/** Fixed words to a member say nothing of any patient, so staff can be called to protected work without a consent. */
const impersonal: Exposure = { sensitivity: 'GENERAL', patients: [] };

export async function notify(
  work: SystemWork,
  { id: executionId, sensitivity, patients: references }: Exposure & { id: string },
  command: CommandOf<'notify'>,
): Promise<void> {
  const { notificationId: id, toPatient, marketing, external } = command;
  const [patient = null] = references;
  const own = toPatient ? await patientContacts(work, eq(patients.reference, required(patient, 'a patient'))) : [];
  const toPatientId = toPatient ? required(own[0], 'a patient').id : undefined;
  if (command.inApp) sendNotification(work, { id, ...command, toPatientId, executionId, patient, sensitivity });
  if (!external) return;
  post(work, work.catalog, external, {
    contacts: toPatient ? own : await membersOf(work, command),
    named: command.role === null,
    exposure: toPatient || external.readsData ? { sensitivity, patients: references } : impersonal,
    title: titleOf(fill(external.title, {}), command.step),
    body: external.body && fill(external.body, {}),
    ...{ executionId, marketing },
  });
}

/** Word about a task or an approval. */
export interface Call {
  kind: 'Task' | 'Approval';
  subject: Subject & { dueAt: Date | null };
  addressee: Addressee;
  /** Whose work it is. */
  holders: Addressee[];
  /** The words where the step gives none. They hold nothing about a patient. */
  heading: string;
  body: string;
  message: Message | null | undefined;
}

export async function callAttention(work: Work, call: Call): Promise<void> {
  const { kind, subject, addressee, heading, message } = call;
  if (!message) return notifyAbout(work, kind, subject, addressee, heading, call.body);
  const { inApp, external } = message;
  const values = await valuesOf(work, call, message);
  const wordsOf = ({ title, body }: NonNullable<Message['inApp']>, about: string) => ({
    title: titleOf(fill(title, values), `${heading}: ${about}`),
    body: body ? fill(body, values) : call.body,
  });
  if (inApp) {
    const words = wordsOf(inApp, subject.title);
    const { role, to } = addressee;
    sendNotification(work, { ...subject, ...linkTo(kind, subject), id: work.services.newId(), role, to, ...words });
  }
  if (!external) return;
  const executionId = required(subject.executionId, 'an execution');
  const [catalog, contacts, [execution]] = await Promise.all([
    catalogOf(work),
    membersOf(work, addressee),
    work.orm.select({ patients: executions.patients }).from(executions).where(eq(executions.id, executionId)),
  ]);
  const involved = alsoAbout(subject.patient, {
    sensitivity: subject.sensitivity,
    ...required(execution, 'an execution'),
  });
  post(work, catalog, external, {
    ...{ contacts, executionId, named: addressee.to !== null, marketing: false },
    exposure: external.readsData ? involved : impersonal,
    // The record's title may quote a payload, so the step's name stands in for it.
    ...wordsOf(external, message.step),
  });
}

async function valuesOf(
  { orm }: Work,
  { kind, subject, addressee, holders }: Call,
  { step }: Message,
): Promise<Values> {
  const ids = [addressee, ...holders].flatMap(({ to }) => to ?? []);
  const people = byId(await orm.select().from(principals).where(isOneOf(principals.id, ids)));
  const nameOf = ({ role, to }: Addressee) => (to === null ? role : people.get(to)?.name) ?? '';
  return {
    id: subject.id,
    step,
    to: nameOf(addressee),
    [kind === 'Task' ? 'assignee' : 'approver']: [...new Set(holders.map(nameOf))].join(', '),
    dueAt: subject.dueAt?.toISOString(),
  };
}
