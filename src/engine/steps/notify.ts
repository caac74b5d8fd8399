import { z } from 'zod';

import { template } from '../templates.js';
import { renderOptional, renderTitle, resolvePrincipal, resolveRole } from './addressing.js';
import { defineStep, done } from './step-type.js';

export const notifyStep = defineStep({
  type: 'notify',
  description: 'Notifies a role or one member. Its output is `{ notificationId }`.',
  fields: () => ({
    role: template.optional().describe('The key of the role to notify.'),
    to: template.optional().describe('The ID, subject or e-mail address of the member to notify.'),
    title: template.describe('One line.'),
    body: template.optional().describe('The message.'),
    channels: z
      .array(z.enum(['in-app']))
      .min(1)
      .optional()
      .describe('Where to deliver it; in-app by default.'),
  }),
  check: (step) =>
    (step.role === undefined) === (step.to === undefined)
      ? [{ field: 'role', message: 'A notification needs either "role" or "to".', suggestion: 'Give exactly one.' }]
      : [],
  names: (step) => [{ kind: 'role', path: ['role'], value: step.role }],
  start(step, run) {
    const notification = {
      role: resolveRole(step.role, run),
      to: resolvePrincipal(step.to, run),
      title: renderTitle(step, run),
      body: renderOptional(step.body, run),
    };
    const notificationId = run.newId();
    run.recordInput(notification);
    run.issue({ type: 'notify', notificationId, runId: run.id, ...notification });
    return done({ notificationId });
  },
});
