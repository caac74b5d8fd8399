import { KeyRound, Plus } from 'lucide-react';
import { useState } from 'react';
import { Link } from 'wouter';

import { useMutation } from '../../api/use-mutation';
import { useQuery } from '../../api/use-query';
import { useViewer } from '../../api/viewer';
import {
  OpsCreateKeyDocument,
  OpsKeysDocument,
  type OpsKeysQuery,
  OpsRevokeKeyDocument,
} from '../../generated/graphql';
import { FormDialog } from '../../ui/dialog';
import { Checkbox, Input } from '../../ui/fields';
import { instantIn, requiredIn, textIn } from '../../ui/form-values';
import { sentence } from '../../ui/format';
import { Card } from '../../ui/layout';
import { Empty } from '../../ui/states';
import { none, Status } from '../../ui/status';
import { PagedTable } from '../../ui/table';
import { Time, useNow } from '../../ui/time';
import { useAfter } from '../../ui/url-state';
import { Choose, ChooseRecipient } from '../parts/choose';
import { Section } from '../parts/screens';
import { useShowSecret } from '../parts/secret';
import { useReach } from './reach';

type Key = OpsKeysQuery['apiKeys']['nodes'][number];

export function Keys() {
  const { can } = useViewer();
  const now = useNow();
  const reaches = useReach();
  const may = { roles: can('members.read'), recipients: can('organization.read') };
  const query = useQuery(OpsKeysDocument, { after: useAfter(), ...may });
  const statusOf = ({ revokedAt, expiresAt }: Key) =>
    revokedAt ? 'REVOKED' : expiresAt && Date.parse(expiresAt) <= now ? 'EXPIRED' : 'ACTIVE';
  return (
    <Section
      about="Keys let applications and partners in. To replace one, create another, switch to it, then revoke the first."
      actions={can('api_keys.manage') && <NewKey />}
    >
      <Card flush>
        <PagedTable
          label="API keys"
          query={query}
          list={({ apiKeys }) => apiKeys}
          empty={<Empty icon={KeyRound} title="No keys yet" />}
          columns={[
            {
              header: 'Key',
              cell: ({ name, prefix }) => (
                <>
                  <strong>{name}</strong>
                  <small>
                    <code className="ops-whole">{prefix}…</code>
                  </small>
                </>
              ),
            },
            may.roles && {
              header: 'Role',
              cell: ({ role }) => (role ? <Link href={`/operations/roles/${role.id}`}>{role.name}</Link> : none),
            },
            {
              header: 'Partner',
              cell: ({ recipient, purpose }) =>
                purpose ? (
                  <>
                    {recipient?.name}
                    <small>{sentence(purpose)}</small>
                  </>
                ) : (
                  none
                ),
            },
            {
              header: 'Status',
              cell: (key) => (
                <>
                  <Status value={statusOf(key)} />
                  {(key.revokedAt ?? key.expiresAt) && (
                    <small>
                      {statusOf(key) === 'ACTIVE' && 'Expires '}
                      <Time at={key.revokedAt ?? key.expiresAt} />
                    </small>
                  )}
                </>
              ),
            },
            { header: 'Created', cell: ({ createdAt }) => <Time at={createdAt} /> },
            can('api_keys.manage') && {
              header: 'Actions',
              align: 'actions',
              cell: (key) => statusOf(key) === 'ACTIVE' && reaches(key.role) && <Revoke apiKey={key} />,
            },
          ]}
        />
      </Card>
    </Section>
  );
}

function NewKey() {
  const create = useMutation(OpsCreateKeyDocument);
  const showSecret = useShowSecret();
  async function submit(form: FormData) {
    const { createApiKey } = await create({
      name: requiredIn(form, 'name'),
      role: requiredIn(form, 'role'),
      expiresAt: instantIn(form, 'expiresAt'),
      recipientId: textIn(form, 'recipientId'),
      purpose: textIn(form, 'purpose'),
    });
    showSecret({
      title: 'The key is ready',
      value: createApiKey.secret,
      hint: 'Send it as "Authorization: Bearer …".',
    });
  }
  return (
    <FormDialog
      button={{ kind: 'primary', icon: Plus, children: 'Create a key' }}
      title="Create an API key"
      submit="Create"
      onSubmit={submit}
    >
      <KeyFields />
    </FormDialog>
  );
}

function KeyFields() {
  const [partner, setPartner] = useState(false);
  return (
    <>
      <Input name="name" label="Name" required placeholder="What it is for" />
      <Checkbox label="It is for an outside partner" checked={partner} onChange={() => setPartner(!partner)} />
      {partner && (
        <>
          <p className="muted">
            A partner's key runs only its registered operations, and reads only what consents allow.
          </p>
          <ChooseRecipient label="Recipient" />
          <Choose from="purposes" name="purpose" label="Purpose" />
        </>
      )}
      <Choose key={String(partner)} from="roles" name="role" label="Role" initial={partner ? 'partner' : ''} />
      <Input name="expiresAt" type="datetime-local" label="Expires" hint="Leave it empty for never." />
    </>
  );
}

function Revoke({ apiKey: { id, name, principal } }: { apiKey: Key }) {
  const revoke = useMutation(OpsRevokeKeyDocument);
  const own = useViewer().principal?.id === principal?.id;
  return (
    <FormDialog
      button={{ children: 'Revoke', 'aria-label': `Revoke ${name}` }}
      title={`Revoke ${name}`}
      submit="Revoke"
      danger
      done="Revoked."
      onSubmit={() => revoke({ id })}
    >
      <p>
        Whatever uses this key stops working at once. This cannot be undone.{' '}
        {own && <strong>You are signed in with it.</strong>}
      </p>
    </FormDialog>
  );
}
