import { useQuery } from '../api/use-query';
import { InboxPeopleDocument } from '../generated/graphql';
import { Field, Select } from '../ui/fields';
import { textIn } from '../ui/form-values';
import { byLabel } from '../ui/format';
import { Loaded } from '../ui/states';

const CUT_SHORT = 'Only the 500 newest members are listed.';

/** The roles and members that hold one of these permissions. */
function usePeople(...permissions: string[]) {
  const query = useQuery(InboxPeopleDocument, {});
  if (!query.data) return { ...query, data: undefined };
  const { roles, memberships } = query.data;
  const able = roles.nodes.filter((role) => permissions.some((code) => role.permissions.includes(code)));
  const members = memberships.nodes.flatMap(({ principal, role }) =>
    able
      .filter(({ key }) => key === role.key)
      .map(({ name }) => ({ value: principal.id, label: `${principal.name} (${name})` })),
  );
  const data = {
    roles: able.map(({ key, name }) => ({ value: key, label: name })).sort(byLabel),
    members: members.sort(byLabel),
    hint: memberships.pageInfo.hasNextPage ? CUT_SHORT : undefined,
  };
  return { ...query, data };
}

const ROLE = 'role:';

/** Read it with `assignmentIn`. */
export function AssigneeSelect({ required }: { required?: boolean }) {
  return (
    <Loaded query={usePeople('tasks.work', 'tasks.manage')}>
      {({ roles, members, hint }) => (
        <Field label="Assign to" name="assigneeId" hint={hint}>
          {(control) => (
            <select {...control} name="assigneeId" required={required}>
              <option value="">{required ? 'Choose…' : 'Anyone'}</option>
              <optgroup label="Roles">
                {roles.map(({ value, label }) => (
                  <option key={value} value={ROLE + value}>
                    Anyone in {label}
                  </option>
                ))}
              </optgroup>
              <optgroup label="People">
                {members.map(({ value, label }) => (
                  <option key={value} value={value}>
                    {label}
                  </option>
                ))}
              </optgroup>
            </select>
          )}
        </Field>
      )}
    </Loaded>
  );
}

export function assignmentIn(form: FormData) {
  const chosen = textIn(form, 'assigneeId');
  return chosen?.startsWith(ROLE) ? { assignRole: chosen.slice(ROLE.length) } : { assigneeId: chosen };
}

export function DelegateSelect({ except }: { except: (string | undefined)[] }) {
  return (
    <Loaded query={usePeople('approvals.answer')}>
      {({ members, hint }) => (
        <Select
          label="Delegate to"
          name="delegateId"
          none="Choose…"
          required
          hint={hint}
          options={members.filter(({ value }) => !except.includes(value))}
        />
      )}
    </Loaded>
  );
}
