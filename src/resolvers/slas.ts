import { cancelSlaClock, stopSlaClock } from '../core/slas/actions.js';
import { clockChannel, clockEntity, clockListing } from '../core/slas/clocks.js';
import { slaCompliance } from '../core/slas/compliance.js';
import { slaKind } from '../core/slas/slas.js';
import { builder } from '../schema/builder.js';
import { SlaClockFilter, SlaClockUpdate, SlaClockUpdateFilter, SlaCompliance, SlaPeriod } from '../schema/slas.js';
import { idOf, listQuery, mutation, recordQuery, returns, subscription } from './fields.js';
import { versionedFields } from './versioned.js';

versionedFields(slaKind, 'Open clocks');

recordQuery('slaClock', clockEntity);
listQuery('slaClocks', clockListing, 'The clocks of SLAs, newest first.', SlaClockFilter);
subscription(clockChannel, SlaClockUpdate, SlaClockUpdateFilter);

builder.queryField('slaCompliance', (t) =>
  t.field({
    type: [SlaCompliance],
    description: 'A row for each SLA and period in which a clock started, by key and then by time.',
    authScopes: { permission: clockEntity.permission },
    args: {
      slaKey: t.arg.string({ description: 'Only this SLA.' }),
      since: t.arg({ type: 'DateTime', description: '30 days before `until` by default.' }),
      until: t.arg({ type: 'DateTime', description: 'Now by default.' }),
      period: t.arg({ type: SlaPeriod, description: 'Without it, the whole span is one period.' }),
    },
    resolve: (_, args, { services, caller }) => slaCompliance(services, caller, args),
  }),
);

const returnsClock = returns('slaClock', clockEntity);

mutation(stopSlaClock, 'Stops an open clock now, as its stop event would.', idOf('the clock'), returnsClock);
mutation(
  cancelSlaClock,
  'Calls an open clock off. A breach that it has had still counts.',
  idOf('the clock'),
  returnsClock,
);
