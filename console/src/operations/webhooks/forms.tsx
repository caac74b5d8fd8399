import { Plus, Send } from 'lucide-react';
import type { ReactNode } from 'react';
import { useLocation } from 'wouter';

import { useMutation } from '../../api/use-mutation';
import { useViewer } from '../../api/viewer';
import {
  OpsCreateWebhookDocument,
  OpsDeleteWebhookDocument,
  OpsDisableWebhookDocument,
  OpsEnableWebhookDocument,
  OpsPingWebhookDocument,
  OpsRotateWebhookSecretDocument,
  OpsUpdateWebhookDocument,
  type OpsWebhookFragment,
} from '../../generated/graphql';
import { Button } from '../../ui/button';
import { FormDialog } from '../../ui/dialog';
import { Checkbox, Input, Select, TextArea } from '../../ui/fields';
import { jsonIn, jsonText, listIn, requiredIn, textIn } from '../../ui/form-values';
import { Choose, ChooseRecipient } from '../parts/choose';
import { useShowSecret } from '../parts/secret';

const hint = 'Give it to the receiver, which checks the signature of each request with it.';

const settingsIn = (form: FormData, webhook?: OpsWebhookFragment) => ({
  url: requiredIn(form, 'url'),
  description: textIn(form, 'description') ?? null,
  events: listIn(form, 'events') ?? [],
  // An empty list sends no field at all, and must not turn into null, which sends every one.
  fields: listIn(form, 'fields', /\n/) ?? (webhook?.fields?.length === 0 ? [] : null),
  retryDelays: form.has('once') ? [] : (listIn(form, 'retryDelays') ?? null),
  when: jsonIn(form, 'when', 'The condition') ?? null,
});

function Settings({ webhook, children }: { webhook?: OpsWebhookFragment; children?: ReactNode }) {
  return (
    <>
      <Input name="url" label="Address" type="url" required placeholder="https://" defaultValue={webhook?.url} />
      <Input
        name="events"
        label="Events"
        required
        hint="Event types, separated by commas. A * stands for any text, as in visit.*"
        defaultValue={webhook?.events.join(', ')}
      />
      {children}
      <TextArea name="description" label="Description" rows={1} defaultValue={webhook?.description ?? ''} />
      <details>
        <summary>Fields, condition and retries</summary>
        <div className="stack ops-more">
          <TextArea
            name="fields"
            label="Send only these fields"
            className="mono"
            hint={`One JSONPath on each line, such as $.visit_id. Empty for ${webhook?.fields?.length === 0 ? 'none' : 'all that may be disclosed'}.`}
            defaultValue={webhook?.fields?.join('\n')}
          />
          <TextArea
            name="when"
            label="Send only when"
            className="mono"
            hint="A condition in JSON, as in a workflow's trigger."
            defaultValue={jsonText(webhook?.when)}
          />
          <Input
            name="retryDelays"
            label="Retry after"
            placeholder="1m, 5m, 30m, 1h, 6h, 24h"
            defaultValue={webhook?.retryDelays.join(', ')}
          />
          <Checkbox name="once" label="Do not retry" defaultChecked={webhook?.retryDelays.length === 0} />
        </div>
      </details>
    </>
  );
}

export function NewWebhook() {
  const create = useMutation(OpsCreateWebhookDocument);
  const showSecret = useShowSecret();
  const [, navigate] = useLocation();
  if (!useViewer().can('webhooks.manage')) return null;
  async function submit(form: FormData) {
    const party = { recipientId: requiredIn(form, 'recipientId'), purpose: requiredIn(form, 'purpose') };
    const { secret, webhook } = (await create({ ...settingsIn(form), ...party })).createWebhook;
    navigate(`/operations/webhooks/${webhook.id}`);
    showSecret({ title: 'The webhook is ready', value: secret, hint });
  }
  return (
    <FormDialog
      button={{ kind: 'primary', icon: Plus, children: 'Add a webhook' }}
      title="Add a webhook"
      submit="Add the webhook"
      onSubmit={submit}
    >
      <Settings>
        <ChooseRecipient label="Recipient" />
        <Choose
          from="purposes"
          name="purpose"
          label="Purpose"
          hint="Consents are checked for this recipient and purpose. Neither can be changed later."
        />
      </Settings>
    </FormDialog>
  );
}

export function EditWebhook({ webhook, label = 'Edit' }: { webhook: OpsWebhookFragment; label?: string }) {
  const update = useMutation(OpsUpdateWebhookDocument);
  if (!useViewer().can('webhooks.manage')) return null;
  return (
    <FormDialog
      button={{ children: label }}
      title="Edit the webhook"
      submit="Save"
      done="Saved."
      onSubmit={(form) => update({ id: webhook.id, ...settingsIn(form, webhook) })}
    >
      <Settings webhook={webhook} />
    </FormDialog>
  );
}

export function SwitchWebhook({ webhook: { id, status } }: { webhook: OpsWebhookFragment }) {
  const enable = useMutation(OpsEnableWebhookDocument);
  const disable = useMutation(OpsDisableWebhookDocument);
  if (!useViewer().can('webhooks.manage')) return null;
  if (status !== 'ENABLED')
    return (
      <Button done="Enabled." onClick={() => enable({ id })}>
        Enable
      </Button>
    );
  return (
    <FormDialog
      button={{ children: 'Disable' }}
      title="Disable the webhook"
      submit="Disable"
      danger
      done="Disabled."
      onSubmit={() => disable({ id })}
    >
      <p>New events will pass it by, and will not be sent later. Deliveries that are waiting become dead letters.</p>
    </FormDialog>
  );
}

export function PingWebhook({ id }: { id: string }) {
  const ping = useMutation(OpsPingWebhookDocument);
  return (
    <Button icon={Send} done="The ping is on its way." onClick={() => ping({ id })}>
      Ping
    </Button>
  );
}

const overlaps = [
  { value: '24h', label: 'In 24 hours' },
  { value: '1h', label: 'In 1 hour' },
  { value: '7d', label: 'In 7 days' },
  { value: '0s', label: 'At once' },
];

export function RotateSecret({ id }: { id: string }) {
  const rotate = useMutation(OpsRotateWebhookSecretDocument);
  const showSecret = useShowSecret();
  async function submit(form: FormData) {
    const { secret } = (await rotate({ id, overlap: textIn(form, 'overlap') })).rotateWebhookSecret;
    showSecret({ title: 'The new secret', value: secret, hint });
  }
  return (
    <FormDialog button={{ children: 'Rotate secret' }} title="Rotate the secret" submit="Rotate" onSubmit={submit}>
      <Select
        name="overlap"
        label="The old secret stops"
        options={overlaps}
        hint="Until then both sign each request, so the receiver has time to change over."
      />
    </FormDialog>
  );
}

export function DeleteWebhook({ id }: { id: string }) {
  const remove = useMutation(OpsDeleteWebhookDocument);
  const [, navigate] = useLocation();
  return (
    <FormDialog
      button={{ children: 'Delete' }}
      title="Delete the webhook"
      submit="Delete"
      danger
      done="Deleted."
      onSubmit={() => remove({ id }).then(() => navigate('/operations/webhooks'))}
    >
      <p>Deliveries that are waiting are cancelled, and the log of past ones stays. This cannot be undone.</p>
    </FormDialog>
  );
}
