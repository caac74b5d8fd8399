import { eq } from 'drizzle-orm';

import type { Orm } from '../../db/connection.js';
import { forms } from '../../db/tables/forms.js';
import { holds } from '../access/caller.js';
import { defineEntity, type RowOf } from '../entity.js';

export type { FormConsent } from '../../db/tables/forms.js';

export const formEntity = defineEntity({
  name: 'Form',
  table: forms,
  // Not `self.read`: the terms that a patient must accept before reading anything may be a form.
  permission: ['forms.read', 'self.consent'],
  visibleTo: (actor) => (holds(actor, 'forms.read') ? undefined : eq(forms.staffOnly, false)),
  audited: ['key', 'version', 'current', 'name', 'sensitivity', 'staffOnly', 'consent'],
});

export type Form = RowOf<typeof formEntity>;

/** What a task takes from the current version of a form, by its key. */
export type Forms = Map<string, Pick<Form, 'schema' | 'sensitivity'>>;

export async function loadForms(orm: Orm): Promise<Forms> {
  const { key, schema, sensitivity } = forms;
  const rows = await orm.select({ key, schema, sensitivity }).from(forms).where(eq(forms.current, true));
  return new Map(rows.map((row) => [row.key, row]));
}
