import { useState } from 'react';

import { fieldsOf } from '../../api/json';
import { useQuery } from '../../api/use-query';
import { useViewer } from '../../api/viewer';
import { EventSchemaDocument, SimulatedFormSchemaDocument } from '../../generated/graphql';
import type { Step } from '../../graph/outline';
import { titleOf } from '../../graph/step-kinds';
import { JsonInput } from '../../schema-form/json-input';
import { Input, optionsOf, Select } from '../../ui/fields';
import { jsonIn, textIn } from '../../ui/form-values';
import type { Model } from './document';

const usual = { ok: 'Succeeds', fail: 'Fails', none: 'Never answers' };

/** The steps that wait for the outside world, and what it may do. */
const outcomes: Partial<Record<string, Record<string, string>>> = {
  task: { ...usual, ok: 'Is completed', none: 'Stays open' },
  approval: { ok: 'Is approved', no: 'Is rejected', none: 'Stays open' },
  consent: { ok: 'Is granted', no: 'Is missing' },
  waitForEvent: { ok: 'The event comes', none: 'It never comes' },
  job: usual,
  http: usual,
  workflow: usual,
};

const waitingSteps = ({ steps }: Model) =>
  steps.filter(({ id, type, fields }) => id && outcomes[type] && (fields.wait ?? type !== 'task'));

const firstEvent = (event: unknown) => [event].flat().find((name): name is string => typeof name === 'string');
const triggerEvent = ({ definition }: Model) => firstEvent(fieldsOf(fieldsOf(definition).trigger).event);

/** What the form that holds `ScenarioFields` says, as the API takes it. */
export function scenarioIn(form: FormData, model: Model): object {
  const eventIn = (name: string) => ({ type: textIn(form, `${name} type`), payload: jsonIn(form, `${name} payload`) });
  const replies: [string, object][] = [];
  const events: object[] = [];
  for (const { id = '', type } of waitingSteps(model)) {
    const [name, outcome] = [`step ${id}`, form.get(`step ${id}`)];
    const after = textIn(form, `${name} after`);
    if (outcome === 'none') continue;
    if (type === 'waitForEvent') events.push({ ...eventIn(name), after: after ?? '1m' });
    else if (outcome === 'fail') replies.push([id, { after, error: {} }]);
    else if (outcome === 'ok') replies.push([id, { after, output: jsonIn(form, `${name} output`) }]);
    else if (type === 'approval') replies.push([id, { after, approved: false }]);
    else replies.push([id, { after, output: { granted: false, reason: 'NO_CONSENT', consentIds: [] } }]);
  }
  const patient = textIn(form, 'patient');
  const start = triggerEvent(model)
    ? { event: { ...eventIn('event'), patient } }
    : { input: jsonIn(form, 'input'), patient };
  return { ...start, replies: Object.fromEntries(replies), events };
}

export function ScenarioFields({ model }: { model: Model }) {
  const event = triggerEvent(model);
  return (
    <>
      {event ? (
        <EventFields key={event} name="event" written={event} />
      ) : (
        <JsonInput label="Input" name="input" schema={fieldsOf(model.definition).input} />
      )}
      <Input label="Patient" name="patient" />
      {waitingSteps(model).map((step) => (
        <Answer key={step.id} step={step} />
      ))}
    </>
  );
}

function EventFields({ name, written }: { name: string; written: string }) {
  const [type, setType] = useState(written);
  const skip = !useViewer().can('event_types.read') || !type || type.includes('*');
  const { data } = useQuery(EventSchemaDocument, { name: type }, { skip });
  return (
    <>
      <Input
        label="Event"
        name={`${name} type`}
        required
        defaultValue={written}
        onBlur={(event) => setType(event.target.value.trim())}
      />
      <JsonInput label="Payload" name={`${name} payload`} schema={data?.eventType?.schema} />
    </>
  );
}

function Answer({ step }: { step: Step }) {
  const { type, fields } = step;
  const name = `step ${step.id}`;
  const [outcome, setOutcome] = useState('ok');
  const key = typeof fields.form === 'string' ? fields.form : '';
  const { data } = useQuery(SimulatedFormSchemaDocument, { key }, { skip: !useViewer().can('forms.read') || !key });
  const waits = type === 'waitForEvent';
  return (
    <div className="scenario-step">
      <Select
        label={titleOf(step)}
        name={name}
        options={optionsOf(outcomes[type] ?? {})}
        value={outcome}
        onChange={(event) => setOutcome(event.target.value)}
      />
      <details hidden={outcome === 'none'}>
        <summary>When, and with what</summary>
        <div className="stack">
          <Input
            label={waits ? 'How long after the start' : 'How long it takes'}
            name={`${name} after`}
            placeholder={waits ? '1m' : 'Such as 30m or 2d'}
          />
          {waits && <EventFields key={firstEvent(fields.event)} name={name} written={firstEvent(fields.event) ?? ''} />}
          {!waits && type !== 'approval' && outcome === 'ok' && (
            <JsonInput label="Output" name={`${name} output`} schema={key ? data?.form?.schema : fields.form} />
          )}
        </div>
      </details>
    </div>
  );
}
