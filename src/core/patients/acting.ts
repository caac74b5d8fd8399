import { and } from 'drizzle-orm';
import { z } from 'zod';

import { equalsIfGiven } from '../../db/conditions.js';
import { actingSessions } from '../../db/tables/patients.js';
import { addDuration, duration } from '../../engine/durations.js';
import { AppError, invalidInput, notFound } from '../../lib/errors.js';
import { holds } from '../access/caller.js';
import { defineAction } from '../action.js';
import { defineEntity, type Listing, type Relation, type RowOf } from '../entity.js';
import { principalEntity } from '../identity/principals.js';
import { line, type Optional, recordId, reference } from '../input.js';
import { openToPatients } from './own.js';
import { livePatient } from './patients.js';
import { accessChanged, isOpenSession } from './standing.js';

const LONGEST = '4h';

export const actingSessionEntity = defineEntity({
  name: 'ActingSession',
  table: actingSessions,
  ...openToPatients('patients.read', actingSessions.patientId),
  audited: ['patientId', 'principalId', 'expiresAt', 'endedAt'],
});

type ActingSession = RowOf<typeof actingSessionEntity>;

export const actingSessionListing: Listing<ActingSession, Optional<{ staffId: string }>> = {
  entity: actingSessionEntity,
  where: ({ staffId }) => equalsIfGiven(actingSessions.principalId, staffId),
};

export const actingSessionsOfPatient: Relation<ActingSession> = {
  entity: actingSessionEntity,
  column: actingSessions.patientId,
};

export const isOpen = ({ endedAt, expiresAt }: ActingSession, now: Date) => endedAt === null && expiresAt > now;

export const startActingForPatient = defineAction({
  name: 'startActingForPatient',
  permission: 'patients.act_for',
  input: z.object({
    patient: reference,
    reason: line(1000).min(10, 'must say why, in at least 10 characters'),
    duration: duration.nullish(),
  }),
  async run(act, { reason, ...input }) {
    const { kind, principalId } = act.caller;
    if (kind !== 'HUMAN')
      throw new AppError('forbidden', 'Only a member, signed in as a person, can act for a patient.');
    const expiresAt = new Date(addDuration(act.now.getTime(), input.duration ?? '1h'));
    if (expiresAt <= act.now || expiresAt.getTime() > addDuration(act.now.getTime(), LONGEST))
      throw invalidInput({ duration: `must be more than nothing, and at most ${LONGEST}` });
    const patient = await livePatient(act, input.patient, 'patients.act_for');
    // Its lock makes two calls by one person take turns.
    const staff = await act.find(principalEntity, principalId);
    const [open] = await act.orm.select().from(actingSessions).where(isOpenSession(principalId, act.now));
    if (open) {
      const message = 'You are acting for a patient already. Call stopActingForPatient first.';
      throw new AppError('conflict', message, { actingSessionId: open.id });
    }
    accessChanged(act);
    const session = { patientId: patient.id, principalId, staffName: staff.name, reason, expiresAt, endedAt: null };
    return { actingSession: act.create(actingSessionEntity, session) };
  },
});

export const stopActingForPatient = defineAction({
  name: 'stopActingForPatient',
  permission: ['patients.act_for', 'patients.manage'],
  input: z.object({ id: recordId }),
  async run(act, { id }) {
    const whose = holds(act.caller, 'patients.manage') ? undefined : act.caller.principalId;
    const [session] = await act.orm
      .select()
      .from(actingSessions)
      .where(and(equalsIfGiven(actingSessions.id, id), equalsIfGiven(actingSessions.principalId, whose)))
      .for('no key update');
    if (!session) throw notFound('The acting session');
    if (!isOpen(session, act.now)) return { actingSession: session };
    accessChanged(act);
    return { actingSession: act.change(actingSessionEntity, session, { endedAt: act.now }) };
  },
});
