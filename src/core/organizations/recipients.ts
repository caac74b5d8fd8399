import { z } from 'zod';

import { recipients } from '../../db/tables/organizations.js';
import { defineAction } from '../action.js';
import { defineEntity } from '../entity.js';
import { line } from '../input.js';

export const recipientEntity = defineEntity({
  name: 'Recipient',
  table: recipients,
  // A patient has to choose among them, and to know who was given what.
  permission: ['organization.read', 'self.consent'],
  audited: ['name'],
});

export const createRecipient = defineAction({
  name: 'createRecipient',
  permission: 'organization.manage',
  input: z.object({ name: line() }),
  run: (act, input) => ({ recipient: act.create(recipientEntity, input) }),
});
