import { useState } from 'react';

import { useMutation } from '../../api/use-mutation';
import { useQuery } from '../../api/use-query';
import { useViewer } from '../../api/viewer';
import { CreateRecipientDocument, OpsChoicesDocument, type OpsChoicesQuery } from '../../generated/graphql';
import { Button } from '../../ui/button';
import { Input, Select } from '../../ui/fields';
import { byLabel, messageOf } from '../../ui/format';
import { useReach } from '../access/reach';

const sources = {
  roles: { permission: 'members.read', typed: "Type the role's key." },
  recipients: { permission: 'organization.read', typed: "Type the recipient's ID." },
  sites: { permission: 'organization.read', typed: "Type the site's ID." },
  purposes: { permission: 'consents.read', typed: "Type the purpose's key, such as treatment." },
  eventTypes: { permission: 'event_types.read', typed: "Type the event type's name." },
} satisfies Record<keyof OpsChoicesQuery, object>;

interface ChooseProps {
  from: keyof typeof sources;
  label: string;
  name: string;
  hint?: string;
  /** Labels the empty choice. Without it, a choice is required. */
  none?: string;
  initial?: string;
  onChange?: (value: string) => void;
}

/** Picks one of the organization's records. It is typed instead where the role may not list them, or they are too many. */
export function Choose({ from, none, initial = '', onChange, ...field }: ChooseProps) {
  const { can } = useViewer();
  const reaches = useReach();
  const [value, setValue] = useState(initial);
  const { permission, typed } = sources[from];
  const { data, error } = useQuery(OpsChoicesDocument, { [from]: true }, { skip: !can(permission) });
  const list = data?.[from];
  const control = {
    ...field,
    value,
    required: none === undefined,
    onChange({ target }: { target: { value: string } }) {
      setValue(target.value);
      onChange?.(target.value);
    },
  };
  if (!can(permission) || error || list?.pageInfo.hasNextPage) return <Input {...control} hint={typed} />;
  const options = [...(data?.roles?.nodes.filter(reaches) ?? list?.nodes ?? [])].sort(byLabel);
  const unlisted =
    value && !options.some((option) => option.value === value) ? [{ value, label: list ? value : '…' }] : [];
  return <Select {...control} none={none ?? 'Choose…'} options={[...unlisted, ...options]} />;
}

/** An outside party, who can be added on the spot. */
export function ChooseRecipient(props: Omit<ChooseProps, 'from' | 'name' | 'initial'>) {
  const { can } = useViewer();
  const create = useMutation(CreateRecipientDocument);
  const [added, setAdded] = useState<string>();
  const [name, setName] = useState<string>();
  const [error, setError] = useState<string>();
  async function add() {
    try {
      const { id } = (await create({ name: name ?? '' })).createRecipient.recipient;
      setAdded(id);
      props.onChange?.(id);
      setName(undefined);
    } catch (thrown) {
      setError(messageOf(thrown));
    }
  }
  return (
    <>
      <div className="ops-add">
        <Choose key={added} from="recipients" name="recipientId" initial={added} {...props} />
        {can('organization.manage') && (
          <Button
            aria-expanded={name !== undefined}
            onClick={() => (setError(undefined), setName(name === undefined ? '' : undefined))}
          >
            New recipient
          </Button>
        )}
      </div>
      {name !== undefined && (
        <div className="ops-add">
          <Input
            label="The new recipient's name"
            autoFocus
            value={name}
            error={error}
            onChange={({ target }) => setName(target.value)}
            onKeyDown={(event) => event.key === 'Enter' && (event.preventDefault(), void add())}
          />
          <Button onClick={add}>Add</Button>
        </div>
      )}
    </>
  );
}
