import { takeTurn } from '../../src/core/executions/turn.js';
import type { App } from './app.js';
import type { Tenant } from './tenant.js';

/** The part of `populate` that has a form, a kind of reference, and their records. */
export async function populateForms(app: App, { id, admin }: Tenant, unique: () => string) {
  const key = 'populated';
  const { form } = await admin.publishForm({ source: `key: ${key}\nschema: {}\nconsent: { purpose: analytics }` });
  const { referenceKind } = await admin.publishReferenceKind({ source: `key: ${key}` });
  const externalId = unique();
  await admin.loadExternalRecords({ kind: key, existing: [externalId] });

  const filling = () => ({ formKey: key, patient: unique(), answers: { note: unique() } });
  const submission = async () => ({ id: (await admin.submitForm(filling())).submission.id });

  /** A task whose record has been deleted. */
  async function orphan() {
    const gone = unique();
    await admin.loadExternalRecords({ kind: key, existing: [gone] });
    const { task } = await admin.createTask({ title: 'An orphan', references: { [key]: gone } });
    await admin.loadExternalRecords({ kind: key, deleted: [gone] });
    return { kind: key, externalId: gone, holderId: task.id };
  }

  async function quarantine() {
    const { holderId } = await orphan();
    for (;;) {
      await takeTurn(app.services, id);
      const [link] = (await admin.referenceLinks({ filter: { holderId, status: ['QUARANTINED'] } })).nodes;
      if (link) return link;
    }
  }

  const ids = {
    ExternalRecord: (await admin.externalRecords()).nodes[0]!.id,
    Form: form.id,
    FormSubmission: (await submission()).id,
    ReferenceKind: referenceKind.id,
    ReferenceLink: (await quarantine()).id,
  };
  return { ids, key, externalId, filling, submission, orphan, quarantine };
}
