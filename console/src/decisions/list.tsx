import { Plus, Table2 } from 'lucide-react';
import { Link, useLocation } from 'wouter';

import { useClient } from '../api/client';
import { useQuery } from '../api/use-query';
import { useViewer } from '../api/viewer';
import { DecisionCheckDocument, DecisionListDocument } from '../generated/graphql';
import { FormDialog } from '../ui/dialog';
import { Input } from '../ui/fields';
import { requiredIn } from '../ui/form-values';
import { formatNumber } from '../ui/format';
import { Card, Page } from '../ui/layout';
import { Empty } from '../ui/states';
import { PagedTable } from '../ui/table';
import { Time } from '../ui/time';
import { useAfter } from '../ui/url-state';
import { ImportFile } from './import-file';
import { newSheet, tableInputOf } from './sheet';
import { hitPolicies, pathOf } from './wording';

export function DecisionList() {
  const { can } = useViewer();
  const query = useQuery(DecisionListDocument, { after: useAfter(), canName: can('members.read') });
  const actions = can('decisions.manage') && (
    <>
      <ImportFile />
      <NewTable />
    </>
  );
  return (
    <Page
      title="Decision tables"
      description="Rules that workflows ask, kept where you can change them."
      actions={actions}
    >
      <Card flush>
        <PagedTable
          label="Decision tables"
          query={query}
          list={({ decisions }) => decisions}
          empty={
            <Empty icon={Table2} title="No decision tables yet">
              {actions && 'Start a new table and paste your rules from a spreadsheet, or import a file.'}
            </Empty>
          }
          columns={[
            {
              header: 'Name',
              cell: ({ key, name, description }) => (
                <>
                  <Link className="row-link" href={pathOf(key)}>
                    {name}
                  </Link>
                  <small className="decision-brief">{description ?? key}</small>
                </>
              ),
            },
            { header: 'Hit policy', cell: ({ table }) => (table ? hitPolicies[table.hitPolicy] : 'Not a table') },
            { header: 'Rules', cell: ({ table }) => (table ? formatNumber(table.rowCount) : '–') },
            { header: 'Version', cell: ({ version }) => version },
            {
              header: 'Published',
              cell: ({ createdAt, publisher }) => (
                <>
                  <Time at={createdAt} />
                  {publisher && <small>{publisher.name}</small>}
                </>
              ),
            },
          ]}
        />
      </Card>
    </Page>
  );
}

function NewTable() {
  const client = useClient();
  const [, navigate] = useLocation();
  // The server makes a key of the name, and knows whether it is taken.
  async function start(form: FormData): Promise<void> {
    const name = requiredIn(form, 'name');
    if (!/[\p{L}\p{N}]/u.test(name)) throw new Error('The name needs a letter or a digit.');
    const { checkDecisions } = await client.query(DecisionCheckDocument, { table: tableInputOf(name, newSheet(name)) });
    const [checked] = checkDecisions.decisions;
    if (checked?.change !== 'CREATED') throw new Error('There is already a table with this name.');
    navigate(`${pathOf(checked.key)}/edit?${new URLSearchParams({ name })}`);
  }
  return (
    <FormDialog
      button={{ kind: 'primary', icon: Plus, children: 'New table' }}
      title="New decision table"
      submit="Start editing"
      onSubmit={start}
    >
      <Input
        label="Name"
        name="name"
        required
        maxLength={200}
        placeholder="Prior authorization"
        hint="Nothing uses the table until you publish it."
      />
    </FormDialog>
  );
}
