import { useMutation } from '../../api/use-mutation';
import { useViewer } from '../../api/viewer';
import { OpsCreateRoleDocument, type OpsRoleFragment, OpsUpdateRoleDocument } from '../../generated/graphql';
import type { ButtonProps } from '../../ui/button';
import { FormDialog } from '../../ui/dialog';
import { Input } from '../../ui/fields';
import { requiredIn } from '../../ui/form-values';
import { PermissionPicker } from './permissions';
import { useReach } from './reach';

/** Without a role, it creates one. */
export function EditRole({
  button,
  role,
  suggestedKey,
}: {
  button: ButtonProps;
  role?: OpsRoleFragment;
  suggestedKey?: string;
}) {
  const create = useMutation(OpsCreateRoleDocument);
  const update = useMutation(OpsUpdateRoleDocument);
  const { can } = useViewer();
  const reaches = useReach();
  if (!can('roles.manage') || !can('members.read') || !reaches(role)) return null;
  const fixed = role?.key === 'admin';
  function submit(form: FormData) {
    const name = requiredIn(form, 'name');
    const permissions = form.getAll('permissions').filter((code) => typeof code === 'string');
    if (!role) return create({ key: requiredIn(form, 'key'), name, permissions });
    return update({ id: role.id, name, permissions: fixed ? undefined : permissions });
  }
  return (
    <FormDialog
      wide
      button={button}
      title={role ? `Edit ${role.name}` : 'Create a role'}
      submit={role ? 'Save' : 'Create'}
      done={role ? 'Saved.' : 'Created.'}
      onSubmit={submit}
    >
      <div className="pairs">
        <Input name="name" label="Name" required defaultValue={role?.name} />
        <Input
          name="key"
          label="Key"
          required
          readOnly={role !== undefined}
          defaultValue={role?.key ?? suggestedKey}
          hint="Workflows name the role by this. It never changes."
        />
      </div>
      {fixed ? (
        <p className="muted">This role always holds every permission.</p>
      ) : (
        <PermissionPicker initial={role?.permissions ?? []} />
      )}
    </FormDialog>
  );
}
