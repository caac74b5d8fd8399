import { Lock, Plus } from 'lucide-react';
import { Link, useLocation } from 'wouter';

import { useMutation } from '../../api/use-mutation';
import { useQuery } from '../../api/use-query';
import { useViewer } from '../../api/viewer';
import {
  OpsDeleteRoleDocument,
  OpsRoleDetailDocument,
  type OpsRoleFragment,
  OpsRolesDocument,
} from '../../generated/graphql';
import { FormDialog } from '../../ui/dialog';
import { Card } from '../../ui/layout';
import { Empty } from '../../ui/states';
import { Badge } from '../../ui/status';
import { PagedTable } from '../../ui/table';
import { useAfter } from '../../ui/url-state';
import { RecordPage, Section } from '../parts/screens';
import { PermissionList, topicOf } from './permissions';
import { useReach } from './reach';
import { EditRole } from './role-form';

const summaryOf = ({ key, permissions }: OpsRoleFragment) =>
  key === 'admin' ? 'Everything' : [...new Set(permissions.map(topicOf))].join(', ') || 'Nothing';

export function Roles() {
  const query = useQuery(OpsRolesDocument, { after: useAfter() });
  return (
    <Section
      about="A role is a set of permissions for members and keys. Workflows give tasks to roles too."
      actions={<EditRole button={{ kind: 'primary', icon: Plus, children: 'Create a role' }} />}
    >
      <Card flush>
        <PagedTable
          label="Roles"
          query={query}
          list={({ roles }) => roles}
          empty={<Empty title="No more roles" />}
          columns={[
            {
              header: 'Role',
              cell: ({ id, name, key }) => (
                <>
                  <Link className="row-link" href={`/operations/roles/${id}`}>
                    {name}
                  </Link>
                  <small>{key}</small>
                </>
              ),
            },
            { header: 'Reaches', cell: (role) => <span className="clamped">{summaryOf(role)}</span> },
            { header: 'Permissions', align: 'end', cell: ({ permissions }) => permissions.length },
            {
              header: 'Kind',
              cell: ({ builtIn }) => (builtIn ? <Badge>Built in</Badge> : <Badge tone="info">Custom</Badge>),
            },
          ]}
        />
      </Card>
    </Section>
  );
}

export function RoleDetail({ id }: { id: string }) {
  const query = useQuery(OpsRoleDetailDocument, { id });
  const node = query.data?.node;
  return (
    <RecordPage
      what="role"
      query={query}
      record={node?.__typename === 'Role' ? node : null}
      header={(role) => ({
        title: role.name,
        badge: role.builtIn && <Badge>Built in</Badge>,
        description: (
          <>
            Workflows name it <code>{role.key}</code>.
          </>
        ),
        actions: (
          <>
            <EditRole role={role} button={{ children: 'Edit' }} />
            <DeleteRole role={role} />
          </>
        ),
      })}
    >
      {({ permissions }) => (
        <Card title="What it allows">
          {permissions.length > 0 ? <PermissionList codes={permissions} /> : <Empty icon={Lock} title="Nothing yet" />}
        </Card>
      )}
    </RecordPage>
  );
}

function DeleteRole({ role }: { role: OpsRoleFragment }) {
  const remove = useMutation(OpsDeleteRoleDocument);
  const [, navigate] = useLocation();
  const reaches = useReach();
  if (!useViewer().can('roles.manage') || role.builtIn || !reaches(role)) return null;
  return (
    <FormDialog
      button={{ children: 'Delete' }}
      title={`Delete ${role.name}`}
      submit="Delete"
      danger
      done="Deleted."
      onSubmit={() => remove({ id: role.id }).then(() => navigate('/operations/roles'))}
    >
      <p>A role can be deleted once no member, key, workflow, open task or pending approval uses it.</p>
    </FormDialog>
  );
}
