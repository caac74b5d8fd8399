import { eq } from 'drizzle-orm';
import { z } from 'zod';

import { sensitivities } from '../../db/enums.js';
import { emergencyDisclosures, principals, recipients } from '../../db/tables/index.js';
import { required } from '../../lib/collections.js';
import { invalidInput } from '../../lib/errors.js';
import { ADMIN_ROLE } from '../access/permissions.js';
import { type Act, defineAction } from '../action.js';
import { catalogOf } from '../catalog.js';
import { defineEntity } from '../entity.js';
import { line, recordId, reference } from '../input.js';
import { notifyAbout } from '../notifications/notifications.js';
import { recipientEntity } from '../organizations/recipients.js';
import { mentionPatient } from '../patients/mention.js';
import { openToPatients } from '../patients/own.js';
import { lockPatient } from '../patients/patients.js';
import { startTaskClocks } from '../slas/hooks.js';
import { announceTask, type Task, taskEntity, untouched } from '../tasks/tasks.js';
import { recordEmergency } from './gate.js';

export const emergencyEntity = defineEntity({
  name: 'EmergencyDisclosure',
  table: emergencyDisclosures,
  ...openToPatients('disclosures.read', emergencyDisclosures.patientId),
  audited: ['patientId', 'recipientId', 'disclosedById', 'disclosedAt', 'reviewTaskId'],
  appendOnly: true,
});

/** The caller's clock may be a little ahead of the server's. */
const CLOCK_SKEW_MS = 60_000;

/** An emergency is no time to set up a recipient, so one is made of the affiliation if need be. */
async function recipientFor(act: Act, id: string | null | undefined, affiliation: string) {
  if (id != null) return act.find(recipientEntity, id);
  const known = await act.findIfAny(recipientEntity, eq(recipients.name, affiliation));
  return known ?? act.create(recipientEntity, { name: affiliation });
}

async function openReview(act: Act, about: Pick<Task, 'patient' | 'sensitivity'>): Promise<Task> {
  const task = act.create(taskEntity, {
    ...untouched,
    ...about,
    title: 'Review a disclosure made in a medical emergency',
    description:
      "Check that the emergency was real and consent could not be had. The patient's disclosures give the details.",
    priority: 'URGENT',
    intent: 'ORDER',
    assignRole: ADMIN_ROLE,
    ...{ assigneeId: null, dueAt: null, escalations: null, form: null, siteId: null },
    ...{ executionId: null, stepRunId: null, awaited: false, detached: false },
  });
  announceTask(act, task);
  startTaskClocks(act, await catalogOf(act), task);
  notifyAbout(act, 'Task', task, { role: ADMIN_ROLE, to: null }, 'New task', 'Data was disclosed without consent.');
  return task;
}

/** Puts on record what a person has told medical personnel. It sends nothing, and gives no data back. */
export const recordEmergencyDisclosure = defineAction({
  name: 'recordEmergencyDisclosure',
  permission: 'disclosures.emergency',
  input: z.object({
    patient: reference,
    disclosedTo: line(),
    affiliation: line(),
    recipientId: recordId.nullish(),
    nature: line(2000),
    information: line(2000).nullable().default(null),
    sensitivity: z.enum(sensitivities).nullish(),
    disclosedAt: z.date().nullish(),
  }),
  async run(act, { disclosedTo, affiliation, nature, information, ...input }) {
    const disclosedAt = input.disclosedAt ?? act.now;
    if (disclosedAt.getTime() > act.now.getTime() + CLOCK_SKEW_MS)
      throw invalidInput({ disclosedAt: 'must not be in the future' });
    const sensitivity = input.sensitivity ?? 'PART2';
    const { id: recipientId } = await recipientFor(act, input.recipientId, affiliation);
    mentionPatient(act, input.patient);
    const [{ id: patientId }, [discloser]] = await Promise.all([
      lockPatient(act, { reference: input.patient }),
      act.orm.select().from(principals).where(eq(principals.id, act.caller.principalId)),
    ]);
    const { id: disclosedById, name: disclosedBy } = required(discloser, "the caller's principal");
    const emergency = act.create(emergencyEntity, {
      ...{ patientId, recipientId, disclosedTo, affiliation, disclosedById, disclosedBy, disclosedAt },
      ...{ nature, information },
      reviewTaskId: (await openReview(act, { patient: input.patient, sensitivity })).id,
    });
    const subject = { type: emergencyEntity.name, id: emergency.id };
    recordEmergency(act, { recipientId, sensitivity, subject }, patientId, JSON.stringify(emergency));
    return { emergencyDisclosure: emergency };
  },
});
