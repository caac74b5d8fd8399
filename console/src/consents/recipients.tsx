import { Building2, Plus } from 'lucide-react';
import { Link } from 'wouter';

import { useMutation } from '../api/use-mutation';
import { useQuery } from '../api/use-query';
import { useViewer } from '../api/viewer';
import { ConsentRecipientsDocument, CreateRecipientDocument } from '../generated/graphql';
import { FormDialog } from '../ui/dialog';
import { Input } from '../ui/fields';
import { requiredIn } from '../ui/form-values';
import { Card } from '../ui/layout';
import { Empty } from '../ui/states';
import { PagedTable } from '../ui/table';
import { Time } from '../ui/time';
import { useAfter } from '../ui/url-state';

export function AddRecipient({ kind = 'primary' }: { kind?: 'primary' | 'quiet' }) {
  const create = useMutation(CreateRecipientDocument);
  if (!useViewer().can('organization.manage')) return null;
  return (
    <FormDialog
      button={{ kind, icon: Plus, children: 'Add a recipient' }}
      title="Add a recipient"
      submit="Add"
      done="The recipient is added."
      onSubmit={(form) => create({ name: requiredIn(form, 'name') })}
    >
      <Input
        label="Name"
        name="name"
        required
        maxLength={200}
        hint="An outside party, named as patients know it. The name cannot be changed later."
      />
    </FormDialog>
  );
}

export function RecipientList() {
  const { can } = useViewer();
  return (
    <Card flush>
      <PagedTable
        label="Recipients"
        query={useQuery(ConsentRecipientsDocument, { after: useAfter() })}
        list={({ recipients }) => recipients}
        empty={
          <Empty icon={Building2} title="No recipients yet">
            A recipient is an outside party that a consent can name, such as a hospital or a payer.
          </Empty>
        }
        columns={[
          { header: 'Name', cell: ({ name }) => <strong>{name}</strong> },
          { header: 'ID', cell: ({ id }) => <code>{id}</code> },
          { header: 'Added', cell: ({ createdAt }) => <Time at={createdAt} /> },
          can('disclosures.read') && {
            header: 'Links',
            align: 'actions',
            cell: ({ id }) => <Link href={`/consents/disclosures?recipient=${id}`}>Disclosures</Link>,
          },
        ]}
      />
    </Card>
  );
}
