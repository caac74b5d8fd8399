import { Plus } from 'lucide-react';

import { useClient } from '../api/client';
import { useMutation } from '../api/use-mutation';
import { useQuery } from '../api/use-query';
import { useViewer } from '../api/viewer';
import {
  ConsentPurposesDocument,
  type ConsentPurposesQuery,
  ConsentTermsDocument,
  PublishPurposeDocument,
} from '../generated/graphql';
import { FormDialog } from '../ui/dialog';
import { Input, optionsOf, Select, TextArea, valuesOf } from '../ui/fields';
import { requiredIn, textIn } from '../ui/form-values';
import { Card } from '../ui/layout';
import { Empty } from '../ui/states';
import { Badge } from '../ui/status';
import { PagedTable } from '../ui/table';
import { useAfter } from '../ui/url-state';
import { legalBases } from './wording';

type Purpose = ConsentPurposesQuery['purposes']['nodes'][number];

const WORDING_HINT = 'What the patient reads before agreeing.';

function textsIn(form: FormData, locale = navigator.language) {
  const text = textIn(form, 'text');
  return text ? [{ locale, text }] : [];
}

export function AddPurpose() {
  const client = useClient();
  const publish = useMutation(PublishPurposeDocument);
  if (!useViewer().can('purposes.manage')) return null;
  async function submit(form: FormData): Promise<void> {
    const key = requiredIn(form, 'key');
    // Publishing would replace its wording.
    const { purposes } = await client.query(ConsentTermsDocument, { key });
    if (purposes.nodes.length > 0) throw new Error('There is already a purpose with this key.');
    const legalBasis = valuesOf(legalBases).find((each) => each === form.get('legalBasis'));
    await publish({ key, name: textIn(form, 'name'), legalBasis, texts: textsIn(form) });
  }
  return (
    <FormDialog
      button={{ kind: 'primary', icon: Plus, children: 'Add a purpose' }}
      title="Add a purpose"
      submit="Add"
      done="The purpose is added."
      onSubmit={submit}
    >
      <Input label="Name" name="name" required placeholder="Housing support" />
      <Input
        label="Key"
        name="key"
        required
        placeholder="housing_support"
        hint="What workflows call it: lower-case letters, digits, dashes and underscores."
      />
      <Select
        label="Legal basis"
        name="legalBasis"
        options={optionsOf(legalBases)}
        hint="It cannot be changed later. With any basis but consent, general information is shared without asking."
      />
      <TextArea label="Wording" name="text" rows={5} hint={WORDING_HINT} />
    </FormDialog>
  );
}

function EditPurpose({ purpose: { key, name, text, locales, required } }: { purpose: Purpose }) {
  const publish = useMutation(PublishPurposeDocument);
  return (
    <FormDialog
      button={{ children: 'Edit', 'aria-label': `Edit ${name}` }}
      title={name}
      submit="Publish"
      done="The purpose is published."
      onSubmit={(form) => publish({ key, name: textIn(form, 'name'), texts: textsIn(form, locales[0]) })}
    >
      <Input label="Name" name="name" required defaultValue={name} />
      <TextArea label="Wording" name="text" rows={8} defaultValue={text ?? ''} hint={WORDING_HINT} />
      <p className="muted">
        Consents that were given keep their wording, and stay in force.{' '}
        {required && 'Patients must accept the new version before they can see their records.'}
      </p>
    </FormDialog>
  );
}

export function PurposeList() {
  const { can } = useViewer();
  return (
    <Card flush>
      <PagedTable
        label="Purposes"
        query={useQuery(ConsentPurposesDocument, { after: useAfter() })}
        list={({ purposes }) => purposes}
        empty={<Empty title="No more purposes" />}
        columns={[
          {
            header: 'Name',
            cell: ({ name, key, required }) => (
              <>
                <strong>{name}</strong> {required && <Badge tone="info">Required</Badge>} <small>{key}</small>
              </>
            ),
          },
          { header: 'Legal basis', cell: ({ legalBasis }) => legalBases[legalBasis] },
          {
            header: 'Wording',
            cell: ({ text, locales }) => (
              <>
                <span className={text ? 'clamped' : 'muted'}>{text ?? 'None yet'}</span>
                {locales.length > 1 && (
                  <small>In {locales.join(', ')}. Translations are published through the API.</small>
                )}
              </>
            ),
          },
          { header: 'Version', align: 'end', cell: ({ version }) => version },
          can('purposes.manage') && {
            header: 'Actions',
            align: 'actions',
            cell: (purpose) => purpose.locales.length < 2 && <EditPurpose purpose={purpose} />,
          },
        ]}
      />
    </Card>
  );
}
