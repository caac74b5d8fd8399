import { and, eq, sql } from 'drizzle-orm';

import { equalsIfGiven } from '../../db/conditions.js';
import type { Orm } from '../../db/connection.js';
import { forms } from '../../db/tables/forms.js';
import { holds } from '../access/caller.js';
import { defineEntity, type Listing, type RowOf } from '../entity.js';
import type { Optional } from '../input.js';

export type { FormConsent } from '../../db/tables/forms.js';

export const formEntity = defineEntity({
  name: 'Form',
  table: forms,
  // Not `self.read`: the terms that a patient must accept before reading anything may be a form.
  permission: ['forms.read', 'self.consent'],
  visibleTo: (actor) => (holds(actor, 'forms.read') ? undefined : eq(forms.staffOnly, false)),
  audited: ['key', 'version', 'name', 'sensitivity', 'staffOnly', 'consent'],
  appendOnly: true,
});

export type Form = RowOf<typeof formEntity>;

export const isLatestForm = sql`NOT EXISTS (
  SELECT FROM ${forms} AS later WHERE later.key = ${forms}.key AND later.version > ${forms}.version)`;

export const formListing: Listing<Form, Optional<{ key: string; version: number; allVersions: boolean }>> = {
  entity: formEntity,
  where: ({ key, version, allVersions }) =>
    and(
      equalsIfGiven(forms.key, key),
      equalsIfGiven(forms.version, version),
      allVersions || version != null ? undefined : isLatestForm,
    ),
};

/** What a task takes from the latest version of a form, by its key. */
export type Forms = Map<string, Pick<Form, 'schema' | 'sensitivity'>>;

export async function loadForms(orm: Orm): Promise<Forms> {
  const { key, schema, sensitivity } = forms;
  const rows = await orm.select({ key, schema, sensitivity }).from(forms).where(isLatestForm);
  return new Map(rows.map((row) => [row.key, row]));
}
