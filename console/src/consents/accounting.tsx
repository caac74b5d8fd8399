import { Download } from 'lucide-react';

import { useMutation } from '../api/use-mutation';
import { type ConsentPatientFragment, ExportDisclosuresDocument } from '../generated/graphql';
import { FormDialog } from '../ui/dialog';
import { download } from '../ui/download';
import { Checkbox, Input } from '../ui/fields';
import { textIn } from '../ui/form-values';
import { plural } from '../ui/format';
import { toast } from '../ui/toasts';
import { nameOf, periodOf } from './parts';

export function ExportAccounting({ patient }: { patient: ConsentPatientFragment }) {
  const exportPage = useMutation(ExportDisclosuresDocument, { refreshes: false });
  async function submit(form: FormData): Promise<void> {
    const wanted = {
      patient: patient.reference,
      includeBlocked: form.has('blocked'),
      ...periodOf(textIn(form, 'since'), textIn(form, 'until')),
    };
    const parts: string[] = [];
    let total = 0;
    let after: string | null | undefined;
    do {
      const { content, count, nextCursor } = (await exportPage({ ...wanted, after })).exportDisclosures;
      parts.push(content);
      total += count;
      after = nextCursor;
    } while (after);
    download(`disclosures-${patient.reference}.csv`, new Blob(parts, { type: 'text/csv' }));
    toast(`Exported ${plural(total, 'disclosure')}.`);
  }
  return (
    <FormDialog
      button={{ icon: Download, children: 'Export accounting' }}
      title="Accounting of disclosures"
      submit="Download CSV"
      onSubmit={submit}
    >
      <p>
        A list of what was shared about {nameOf(patient)}: when, with whom and why. The export goes into the audit log.
      </p>
      <div className="pairs">
        <Input label="From" type="date" name="since" hint="Empty for the very start." />
        <Input label="To" type="date" name="until" hint="Empty for today." />
      </div>
      <Checkbox label="Also list what was blocked" name="blocked" />
    </FormDialog>
  );
}
