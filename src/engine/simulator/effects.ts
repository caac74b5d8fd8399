import type { JsonObject } from '../../lib/json.js';
import type { CommandOf } from '../protocol.js';
import { isoOf } from '../steps/deadlines.js';

export type EffectKind = 'TASK' | 'APPROVAL' | 'JOB' | 'HTTP' | 'CHILD' | 'CONSENT' | 'NOTIFICATION' | 'EVENT' | 'SLA';
export type EffectStatus = 'OPEN' | 'COMPLETED' | 'FAILED' | 'CANCELLED';

/** Something that a real execution would have made. */
export interface Effect {
  id: string;
  kind: EffectKind;
  status: EffectStatus;
  runId: string;
  stepId: string;
  at: number;
  awaited: boolean;
  detached: boolean;
  /** Tests of workflows depend on these names. */
  details: JsonObject;
}

type Making = CommandOf<
  | 'createTask'
  | 'requestApproval'
  | 'enqueueJob'
  | 'call'
  | 'startChild'
  | 'checkConsent'
  | 'notify'
  | 'emit'
  | 'moveClock'
>;

export function effectOf(command: Making): Omit<Effect, 'stepId' | 'at'> {
  const { runId } = command;
  const { awaited = true, detached = false } = 'awaited' in command ? command : {};
  const open = { runId, status: 'OPEN', awaited, detached } as const;
  const sent = { runId, status: 'COMPLETED', awaited: false, detached } as const;
  switch (command.type) {
    case 'createTask': {
      const { title, description, assignRole, assigneeId: assignee, priority, intent, patient, dueAt } = command;
      const details = { title, description, assignRole, assignee, priority, intent, patient, dueAt: isoOf(dueAt) };
      return {
        ...open,
        id: command.taskId,
        kind: 'TASK',
        details: { ...details, ...(command.sla && { sla: command.sla }) },
      };
    }
    case 'requestApproval': {
      const { title, description, mode, quorum, seats, dueAt } = command;
      const approvers = seats.map(({ role, principalId: member }) => ({ role, member }));
      const details = { title, description, mode, quorum, approvers, dueAt: isoOf(dueAt) };
      return { ...open, id: command.approvalId, kind: 'APPROVAL', details };
    }
    case 'enqueueJob': {
      const { queue, input, priority, attempt } = command;
      return { ...open, id: command.jobId, kind: 'JOB', details: { queue, input, priority, attempt } };
    }
    case 'call': {
      const { method, path, body = null } = command.request;
      const details = { connection: command.connection, method, path, body };
      return { ...open, id: command.deliveryId, kind: 'HTTP', details };
    }
    case 'startChild': {
      const { workflow, input, patient } = command;
      return { ...open, id: command.executionId, kind: 'CHILD', details: { workflow, input, patient } };
    }
    case 'checkConsent': {
      const { purpose, recipient, sensitivity, wait } = command;
      return { ...open, id: runId, kind: 'CONSENT', details: { purpose, recipient, sensitivity, wait } };
    }
    case 'notify': {
      const { role, to, toPatient, title, body, inApp, external } = command;
      const channels = [...(inApp ? ['in-app'] : []), ...(external?.channels ?? []).map((each) => each.toLowerCase())];
      return {
        ...sent,
        id: command.notificationId,
        kind: 'NOTIFICATION',
        details: { role, to, toPatient, title, body, channels },
      };
    }
    case 'moveClock': {
      const { sla, action, key, from } = command;
      return { ...sent, id: runId, kind: 'SLA', details: { sla, action, key, from } };
    }
    case 'emit': {
      const { event: type, payload, patient, correlationId } = command;
      return { ...sent, id: command.eventId, kind: 'EVENT', details: { type, payload, patient, correlationId } };
    }
  }
}
