import { Play } from 'lucide-react';
import { useLocation } from 'wouter';

import { fieldsOf } from '../api/json';
import { useMutation } from '../api/use-mutation';
import { useViewer } from '../api/viewer';
import { StartWorkflowByHandDocument } from '../generated/graphql';
import { JsonInput } from '../schema-form/json-input';
import { SchemaForm } from '../schema-form/schema-form';
import { DialogButton, Form } from '../ui/dialog';
import { Input, Select } from '../ui/fields';
import { jsonIn, textIn } from '../ui/form-values';
import { Notice } from '../ui/states';
import { sensitivities } from '../ui/status';
import type { Workflow } from './workflow';

export function Start({ workflow: { key, name, version, definition } }: { workflow: Workflow }) {
  const [, navigate] = useLocation();
  const { can } = useViewer();
  const start = useMutation(StartWorkflowByHandDocument);
  const { input: schema, trigger } = fieldsOf(definition);

  async function submit(input: unknown, form: FormData): Promise<void> {
    const { startWorkflow } = await start({
      key,
      input,
      patient: textIn(form, 'patient'),
      correlationId: textIn(form, 'correlationId'),
      sensitivity: sensitivities.find((value) => value === form.get('sensitivity')),
    });
    if (can('executions.read')) navigate(`/executions/${startWorkflow.execution.id}`);
  }

  const words = { submit: 'Start', done: 'Started.' };
  const context = (
    <>
      <Input label="Patient" name="patient" hint="The ID of the patient that it is about, if any." />
      <Select label="Sensitivity" name="sensitivity" options={sensitivities} />
      <Input
        label="Correlation ID"
        name="correlationId"
        hint="Optional. It puts this on one timeline with related work."
      />
    </>
  );
  return (
    <DialogButton button={{ icon: Play, children: 'Start' }} title={`Start ${name}`}>
      {(close) => (
        <>
          {fieldsOf(trigger).event !== undefined && (
            <Notice tone="warn">An event usually starts it. Started by hand, its steps have no event to read.</Notice>
          )}
          {schema ? (
            <SchemaForm
              key={version}
              id={`${key} ${version}`}
              name="input"
              schema={schema}
              {...words}
              onSubmit={(input, form) => submit(input, form).then(close)}
            >
              {context}
            </SchemaForm>
          ) : (
            <Form {...words} onSubmit={(form) => submit(jsonIn(form, 'input'), form).then(close)}>
              <JsonInput label="Input" name="input" />
              {context}
            </Form>
          )}
        </>
      )}
    </DialogButton>
  );
}
