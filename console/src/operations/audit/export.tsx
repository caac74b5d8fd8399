import { Download } from 'lucide-react';

import { useMutation } from '../../api/use-mutation';
import { type ExportAuditEntriesInput, OpsExportAuditDocument } from '../../generated/graphql';
import { FormDialog } from '../../ui/dialog';
import { download } from '../../ui/download';
import { Input, Select } from '../../ui/fields';
import { useFilters } from '../../ui/filters';
import { instantIn } from '../../ui/form-values';
import { plural } from '../../ui/format';
import { toast } from '../../ui/toasts';

const formats = [
  { value: 'CSV', label: 'CSV, for a spreadsheet' },
  { value: 'JSONL', label: 'JSON Lines' },
];

export function ExportAudit() {
  const exportPage = useMutation(OpsExportAuditDocument, { refreshes: false });
  const given = useFilters();
  async function submit(form: FormData) {
    const format = form.get('format') === 'CSV' ? 'CSV' : 'JSONL';
    const input: ExportAuditEntriesInput = { format, since: instantIn(form, 'since'), until: instantIn(form, 'until') };
    // The browser may keep blobs on disk, which a long log needs.
    const pages: Blob[] = [];
    let total = 0;
    do {
      const { content, count, nextCursor } = (await exportPage(input)).exportAuditEntries;
      pages.push(new Blob([content]));
      total += count;
      input.after = nextCursor;
    } while (input.after);
    download(`audit-log.${format.toLowerCase()}`, new Blob(pages));
    toast(`Exported ${plural(total, 'entry', 'entries')}.`);
  }
  return (
    <FormDialog
      button={{ icon: Download, children: 'Export' }}
      title="Export the audit log"
      submit="Download"
      onSubmit={submit}
    >
      <p className="muted">
        The file has every entry of the period, whatever the other filters. The export is itself recorded.
      </p>
      <div className="pairs">
        <Input name="since" label="From" type="datetime-local" defaultValue={given('since')} />
        <Input name="until" label="Until" type="datetime-local" defaultValue={given('until')} />
      </div>
      <Select name="format" label="Format" options={formats} />
    </FormDialog>
  );
}
