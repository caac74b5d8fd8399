import { z } from 'zod';

import { isObject } from '../../lib/json.js';
import { peopleIn } from '../exposure.js';
import { template } from '../templates.js';
import { renderOptional, renderTitle, resolvePrincipal, resolveRole } from './addressing.js';
import { messageFields, messageNames, messageOutbound, resolveMessage } from './messages.js';
import { defineStep, done, StepError } from './step-type.js';

export const notifyStep = defineStep({
  type: 'notify',
  description: "Notifies a role, one member or the execution's patient. Its output is `{ notificationId }`.",
  fields: () => ({
    role: template.optional().describe('The key of the role to notify.'),
    to: template.optional().describe('The ID, subject or e-mail address of the member to notify.'),
    toPatient: z.boolean().optional().describe("Notify the execution's patient."),
    ...messageFields(template),
    title: template.describe('One line.'),
    marketing: z.boolean().optional().describe("It needs the patient's consent to marketing_email or marketing_sms."),
  }),
  check({ role, to, toPatient, marketing, channels }) {
    if ([role !== undefined, to !== undefined, toPatient].filter(Boolean).length !== 1) {
      const message = 'A notification needs either "role" or "to", or else "toPatient".';
      return [{ field: 'role', message, suggestion: 'Give exactly one.' }];
    }
    if (marketing && !(toPatient && channels?.every((channel) => channel === 'email' || channel === 'sms'))) {
      const suggestion = 'Give "toPatient: true", and no channels but email and sms.';
      return [{ field: 'marketing', message: 'Marketing goes to a patient, by e-mail or SMS.', suggestion }];
    }
    return [];
  },
  names: (step) => [{ kind: 'role', path: ['role'], value: step.role }, ...messageNames(step, [])],
  outbound: (step) => messageOutbound(step, []),
  start(step, run) {
    const { toPatient = false, marketing = false } = step;
    const { execution } = run.facts;
    if (toPatient && !(isObject(execution) && execution.patient))
      throw new StepError('no_patient', 'The execution is about no patient, so there is nobody to notify.', false);
    if (toPatient && peopleIn(run.exposure).length > 1) {
      const message = "The execution has seen data that may be another patient's, so it cannot notify its own.";
      throw new StepError('several_patients', message, false);
    }
    const notification = {
      role: resolveRole(step.role, run),
      to: resolvePrincipal(step.to, run),
      title: renderTitle(step, run),
      body: renderOptional(step.body, run),
    };
    const { inApp, external, step: name } = resolveMessage(step, step, run);
    const notificationId = run.newId();
    run.recordInput(notification);
    const delivery = { toPatient, marketing, step: name, inApp: inApp !== null, external };
    run.issue({ type: 'notify', notificationId, runId: run.id, ...notification, ...delivery });
    return done({ notificationId });
  },
});
