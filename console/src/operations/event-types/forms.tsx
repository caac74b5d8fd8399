import { useLocation } from 'wouter';

import { useClient } from '../../api/client';
import { useMutation } from '../../api/use-mutation';
import { useViewer } from '../../api/viewer';
import {
  EventSchemaDocument,
  OpsDeprecateEventTypeDocument,
  type OpsEventTypeFragment,
  OpsRegisterEventTypeDocument,
} from '../../generated/graphql';
import type { ButtonProps } from '../../ui/button';
import { FormDialog } from '../../ui/dialog';
import { Checkbox, Input, Select, TextArea } from '../../ui/fields';
import { instantIn, jsonIn, jsonText, requiredIn, textIn } from '../../ui/form-values';
import { formatLocal } from '../../ui/format';
import { sensitivities } from '../../ui/status';
import { toast } from '../../ui/toasts';

const outcomes = { CREATED: 'Registered.', UPDATED: 'Saved.', UNCHANGED: 'Nothing was changed.' };

interface RegisterProps {
  button: ButtonProps;
  /** The version that the form starts from, and the one that it saves. Without them it makes a new type. */
  from?: OpsEventTypeFragment;
  version?: number;
  name?: string;
  /** Whether it then leads to the type's page. */
  opens?: boolean;
}

export function RegisterType({ button, from, version, name = from?.name, opens }: RegisterProps) {
  const register = useMutation(OpsRegisterEventTypeDocument);
  const client = useClient();
  const [, navigate] = useLocation();
  const { can } = useViewer();
  if (!can('event_types.manage') || !can('event_types.read')) return null;
  async function submit(form: FormData) {
    const given = requiredIn(form, 'name');
    // Registering a known name amends it, and this form's empty fields would clear that type's.
    if (!from && (await client.query(EventSchemaDocument, { name: given })).eventType)
      throw new Error(`${given} is registered already. Open it to edit it, or to add a version.`);
    const { change, eventType } = (
      await register({
        name: given,
        version,
        sensitivity: sensitivities.find((value) => value === form.get('sensitivity')),
        channel: textIn(form, 'channel') ?? null,
        owner: textIn(form, 'owner') ?? null,
        description: textIn(form, 'description') ?? null,
        schema: jsonIn(form, 'schema', 'The schema') ?? null,
      })
    ).registerEventType;
    toast(outcomes[change]);
    if (opens) navigate(`/operations/event-types/${eventType.name}?version=${eventType.version}`);
  }
  const amends = from !== undefined && version === from.version;
  return (
    <FormDialog
      wide
      button={button}
      title={from ? `${amends ? 'Edit' : 'Add'} version ${version}` : 'Register an event type'}
      submit={amends ? 'Save' : 'Register'}
      onSubmit={submit}
    >
      {amends && (
        <p className="muted">
          A change that could break a publisher or a workflow is refused, and needs a new version.
        </p>
      )}
      <div className="pairs">
        <Input
          name="name"
          label="Name"
          required
          readOnly={from !== undefined}
          defaultValue={name}
          placeholder="resident.moved_in"
        />
        <Select name="sensitivity" label="Sensitivity" options={sensitivities} defaultValue={from?.sensitivity} />
        <Input name="channel" label="Channel" defaultValue={from?.channel ?? ''} />
        <Input name="owner" label="Owner" defaultValue={from?.owner ?? ''} />
      </div>
      <TextArea name="description" label="Description" rows={2} defaultValue={from?.description ?? ''} />
      <TextArea
        name="schema"
        label="Schema"
        hint='JSON Schema; leave it empty to accept any payload. Only fields marked "x-disclose": true go to webhooks and partners.'
        className="mono"
        rows={12}
        spellCheck={false}
        defaultValue={jsonText(from?.schema)}
      />
    </FormDialog>
  );
}

export function DeprecateType({ type }: { type: OpsEventTypeFragment }) {
  const deprecate = useMutation(OpsDeprecateEventTypeDocument);
  if (!useViewer().can('event_types.manage')) return null;
  return (
    <FormDialog
      button={{ children: 'Deprecate' }}
      title={`Deprecate version ${type.version}`}
      submit="Deprecate"
      danger
      done="Deprecated."
      onSubmit={(form) =>
        deprecate({
          name: type.name,
          version: form.has('all') ? null : type.version,
          reason: requiredIn(form, 'reason'),
          retiresAt: instantIn(form, 'retiresAt'),
        })
      }
    >
      <TextArea
        name="reason"
        label="Reason"
        required
        hint="Publishers get it as a warning, so say what to use instead."
        defaultValue={type.deprecationReason ?? ''}
      />
      <Input
        name="retiresAt"
        type="datetime-local"
        label="Refuse its events from"
        defaultValue={type.retiresAt ? formatLocal(type.retiresAt) : ''}
        hint="Leave it empty to go on accepting them."
      />
      <Checkbox name="all" label="Deprecate every version" />
    </FormDialog>
  );
}
