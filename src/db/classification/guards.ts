import { sql } from 'drizzle-orm';

import { idempotentResults, requestCounts } from '../tables/guards.js';
import { classify } from './classes.js';

export const guards = [
  classify(idempotentResults, {
    plain: 'recordIds',
    secret: 'keyHash sealedResult',
    ties: [
      { through: 'all', about: ({ related }) => sql`${idempotentResults.recordIds} && ${sql.param(related)}::uuid[]` },
    ],
    erasure: 'delete',
    internal: true,
  }),
  classify(requestCounts, { plain: 'minute count', personal: 'subject' }),
];
