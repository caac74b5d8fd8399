import { z } from 'zod';

import { line } from '../../../core/input.js';
import { defineRecords } from '../records.js';
import { send } from '../run.js';

export const recipients = defineRecords({
  label: 'recipient',
  folder: 'recipients',
  section: 'recipients',
  permission: 'organization.manage',
  entry: z.strictObject({ name: line() }),
  identity: 'name',
  stored: (run) => run.list<{ name: string }>('recipients', 'name'),
  save: (recipient, _, { api }) => send(api, 'createRecipient', recipient),
});
