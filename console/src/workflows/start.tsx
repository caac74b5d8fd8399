import '../inbox/inbox.css';

import { Play } from 'lucide-react';
import { useState } from 'react';
import { useLocation } from 'wouter';

import { useMutation } from '../api/use-mutation';
import { useViewer } from '../api/viewer';
import { StartWorkflowByHandDocument } from '../generated/graphql';
import { fieldsOf } from '../graph/outline';
import { SchemaForm } from '../inbox/form/schema-form';
import { Button } from '../ui/button';
import { Dialog, Form } from '../ui/dialog';
import { Input, Select, textIn } from '../ui/fields';
import { Notice } from '../ui/states';
import { sensitivities } from '../ui/status';
import { jsonIn, JsonInput } from './json-input';
import type { Workflow } from './workflow';

export function Start({ workflow: { key, name, version, definition } }: { workflow: Workflow }) {
  const [, navigate] = useLocation();
  const { can } = useViewer();
  const [open, setOpen] = useState(false);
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
    setOpen(false);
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
    <>
      <Button icon={Play} aria-haspopup="dialog" onClick={() => setOpen(true)}>
        Start
      </Button>
      {open && (
        <Dialog title={`Start ${name}`} onClose={() => setOpen(false)}>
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
              onSubmit={submit}
            >
              {context}
            </SchemaForm>
          ) : (
            <Form {...words} onSubmit={(form) => submit(jsonIn(form, 'input'), form)}>
              <JsonInput label="Input" name="input" />
              {context}
            </Form>
          )}
        </Dialog>
      )}
    </>
  );
}
