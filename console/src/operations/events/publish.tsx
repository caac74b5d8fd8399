import { Send } from 'lucide-react';
import { useState } from 'react';
import { useLocation } from 'wouter';

import { useMutation } from '../../api/use-mutation';
import { useQuery } from '../../api/use-query';
import { useViewer } from '../../api/viewer';
import { EventSchemaDocument, OpsPublishEventDocument } from '../../generated/graphql';
import { sampleOf } from '../../schema-form/sample';
import { FormDialog } from '../../ui/dialog';
import { Input, TextArea } from '../../ui/fields';
import { jsonIn, jsonText, requiredIn, textIn } from '../../ui/form-values';
import { toast } from '../../ui/toasts';
import { Choose } from '../parts/choose';

interface Likeness {
  type: string;
  payload?: unknown;
  patient?: string | null;
}

export function PublishEvent({ like, label = 'Publish an event' }: { like?: Likeness; label?: string }) {
  const publish = useMutation(OpsPublishEventDocument);
  const [, navigate] = useLocation();
  const { can } = useViewer();
  if (!can('events.publish')) return null;
  async function submit(form: FormData) {
    const { publishEvent } = await publish({
      type: requiredIn(form, 'type'),
      payload: jsonIn(form, 'payload', 'The payload') ?? null,
      patient: textIn(form, 'patient'),
      correlationId: textIn(form, 'correlationId'),
      source: 'console',
    });
    toast(['Published.', ...publishEvent.warnings].join(' '));
    if (can('events.read')) navigate(`/operations/events/${publishEvent.event.id}`);
  }
  return (
    <FormDialog
      button={{ kind: like ? 'plain' : 'primary', icon: Send, children: label }}
      title="Publish an event"
      submit="Publish"
      onSubmit={submit}
    >
      <Fields like={like} />
    </FormDialog>
  );
}

function Fields({ like }: { like: Likeness | undefined }) {
  const [name, setName] = useState(like?.type ?? '');
  const [typed, setTyped] = useState(like?.payload === undefined ? undefined : jsonText(like.payload));
  const skip = !useViewer().can('event_types.read') || !name;
  const { data } = useQuery(EventSchemaDocument, { name }, { skip });
  return (
    <>
      <p className="muted">This is a real event: it starts workflows, goes to webhooks, and cannot be taken back.</p>
      <Choose from="eventTypes" name="type" label="Event type" initial={name} onChange={setName} />
      <TextArea
        name="payload"
        label="Payload"
        hint="JSON that meets the schema of the type's latest version."
        className="mono"
        rows={8}
        spellCheck={false}
        value={typed ?? jsonText(sampleOf(data?.eventType?.schema, { bare: true }) ?? {})}
        onChange={({ target }) => setTyped(target.value)}
      />
      <div className="pairs">
        <Input name="patient" label="Patient ID" hint="Optional." defaultValue={like?.patient ?? ''} />
        <Input name="correlationId" label="Correlation ID" hint="Optional. Groups related events." />
      </div>
    </>
  );
}
