import { Plus, Users } from 'lucide-react';
import { Link } from 'wouter';

import { useMutation } from '../../api/use-mutation';
import { useQuery } from '../../api/use-query';
import { useViewer } from '../../api/viewer';
import {
  OpsAddMemberDocument,
  OpsMembersDocument,
  type OpsMembersQuery,
  OpsRemoveMemberDocument,
  OpsUpdateMemberDocument,
} from '../../generated/graphql';
import { FormDialog } from '../../ui/dialog';
import { Input } from '../../ui/fields';
import { requiredIn, textIn } from '../../ui/form-values';
import { Card } from '../../ui/layout';
import { Empty } from '../../ui/states';
import { none } from '../../ui/status';
import { PagedTable } from '../../ui/table';
import { Time } from '../../ui/time';
import { useAfter } from '../../ui/url-state';
import { Choose } from '../parts/choose';
import { Section } from '../parts/screens';
import { useReach } from './reach';

type Member = OpsMembersQuery['memberships']['nodes'][number];

export function Members() {
  const { can } = useViewer();
  const reaches = useReach();
  const sites = can('organization.read');
  const query = useQuery(OpsMembersDocument, { after: useAfter(), sites });
  return (
    <Section
      about="The people who can sign in. Each has one role, which says what they may see and do."
      actions={can('members.manage') && <AddMember />}
    >
      <Card flush>
        <PagedTable
          label="Members"
          query={query}
          list={({ memberships }) => memberships}
          empty={
            <Empty icon={Users} title="No members yet">
              Until a person is added, only API keys can get in.
            </Empty>
          }
          columns={[
            {
              header: 'Name',
              cell: ({ principal }) => (
                <>
                  <strong>{principal.name}</strong>
                  <small className="ops-wrap">{principal.email ?? principal.subject}</small>
                </>
              ),
            },
            {
              header: 'Role',
              cell: ({ role }) => <Link href={`/operations/roles/${role.id}`}>{role.name}</Link>,
            },
            sites && { header: 'Site', cell: ({ site }) => site?.name ?? none },
            { header: 'Added', cell: ({ createdAt }) => <Time at={createdAt} /> },
            can('members.manage') && {
              header: 'Actions',
              align: 'actions',
              cell: (member) => reaches(member.role) && <Actions member={member} />,
            },
          ]}
        />
      </Card>
    </Section>
  );
}

const detailsIn = (form: FormData) => ({
  name: requiredIn(form, 'name'),
  email: textIn(form, 'email') ?? null,
  role: requiredIn(form, 'role'),
  // A role that may not see sites leaves the member's as it is.
  siteId: form.has('siteId') ? (textIn(form, 'siteId') ?? null) : undefined,
});

function Fields({ member }: { member?: Member }) {
  const { can } = useViewer();
  return (
    <>
      <Input name="name" label="Name" required defaultValue={member?.principal.name} />
      <Input name="email" label="E-mail" type="email" defaultValue={member?.principal.email ?? ''} />
      <div className="pairs">
        <Choose from="roles" name="role" label="Role" initial={member?.role.key} />
        {can('organization.read') && (
          <Choose from="sites" name="siteId" label="Site" none="None" initial={member?.site?.id} />
        )}
      </div>
    </>
  );
}

function AddMember() {
  const add = useMutation(OpsAddMemberDocument);
  return (
    <FormDialog
      button={{ kind: 'primary', icon: Plus, children: 'Add a member' }}
      title="Add a member"
      submit="Add"
      done="Added."
      onSubmit={(form) => add({ ...detailsIn(form), subject: requiredIn(form, 'subject') })}
    >
      <Fields />
      <Input
        name="subject"
        label="Sign-in ID"
        required
        hint='Their ID at your identity provider: the "sub" claim of their token.'
      />
    </FormDialog>
  );
}

function Actions({ member }: { member: Member }) {
  const update = useMutation(OpsUpdateMemberDocument);
  const remove = useMutation(OpsRemoveMemberDocument);
  const { id, principal } = member;
  const own = useViewer().principal?.id === principal.id;
  return (
    <>
      <FormDialog
        button={{ children: 'Edit', 'aria-label': `Edit ${principal.name}` }}
        title={`Edit ${principal.name}`}
        submit="Save"
        done="Saved."
        onSubmit={(form) => update({ id, ...detailsIn(form) })}
      >
        <Fields member={member} />
        <p className="muted ops-wrap">
          Sign-in ID: <code>{principal.subject}</code>
        </p>
      </FormDialog>
      <FormDialog
        button={{ children: 'Remove', 'aria-label': `Remove ${principal.name}` }}
        title={`Remove ${principal.name}`}
        submit="Remove"
        danger
        done="Removed."
        onSubmit={() => remove({ id })}
      >
        <p>They lose access at once. What they did stays on record. {own && <strong>This is you.</strong>}</p>
      </FormDialog>
    </>
  );
}
