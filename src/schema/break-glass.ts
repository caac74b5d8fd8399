import { elevationEntity, elevationShownTo, isOpen } from '../core/break-glass/elevations.js';
import type * as enums from '../db/enums.js';
import { builder, defineEnum } from './builder.js';
import { Viewer } from './identity.js';
import { defineNode, typeOf } from './nodes.js';

export const ElevationScope = defineEnum<enums.ElevationScope>('ElevationScope', 'What an elevation opens.', {
  CONFIGURATION:
    'Reading the organization, its members, keys, event types, workflows, decisions, calendars, forms and webhooks.',
  AUDIT: 'Reading the audit log, and members.',
  OPERATIONS:
    'As CONFIGURATION, with events, executions, tasks, approvals, SLAs, evaluations, references, jobs, deliveries and dead letters.',
  PATIENTS: 'Reading patients, consents, disclosures, recipients and submitted forms.',
  RECOVERY: 'One call of `issueAdminKey`.',
});

defineNode(elevationEntity, "The operator's break-glass access to this organization.", (t) => ({
  scope: t.expose('scope', { type: ElevationScope, description: 'What it opens.' }),
  reason: t.exposeString('reason', { description: 'Why the operator opened it.' }),
  open: t.boolean({
    description: 'Whether it has neither expired nor been closed.',
    resolve: (elevation, _, { services }) => isOpen(elevation, services.clock.now()),
  }),
  expiresAt: t.expose('expiresAt', { type: 'DateTime', description: 'When it ends by itself.' }),
  closedAt: t.expose('closedAt', { type: 'DateTime', nullable: true, description: 'When it was closed early.' }),
  closedById: t.exposeID('closedById', { nullable: true, description: 'Who closed it; all zeros for the operator.' }),
}));

builder.objectField(Viewer, 'elevation', (t) =>
  t.field({
    type: typeOf(elevationEntity),
    nullable: true,
    description: "The operator's break-glass access, while it is open. Every role sees it; patients do not.",
    resolve: ({ actor }, _, { services }) => actor && elevationShownTo(services, actor),
  }),
);
