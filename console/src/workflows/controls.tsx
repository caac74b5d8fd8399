import { Pause, Play, Power, PowerOff, StepForward } from 'lucide-react';
import { useLocation } from 'wouter';

import { useMutation } from '../api/use-mutation';
import { useViewer } from '../api/viewer';
import {
  DisableWorkflowDocument,
  EnableWorkflowDocument,
  PauseWorkflowDocument,
  ResumeWorkflowDocument,
  StartWorkflowByHandDocument,
} from '../generated/graphql';
import { fieldsOf } from '../graph/outline';
import { Button } from '../ui/button';
import { FormDialog } from '../ui/dialog';
import { Input, Select, textIn } from '../ui/fields';
import { Notice } from '../ui/states';
import { Impact } from './impact';
import { jsonIn, JsonInput } from './json-input';
import type { Workflow } from './workflow';

const sensitivities = ['GENERAL', 'PART2', 'SUD_COUNSELING_NOTES'] as const;

export function Controls({ workflow }: { workflow: Workflow }) {
  const { key, name, enabled, pausedAt } = workflow;
  const { can } = useViewer();
  const enable = useMutation(EnableWorkflowDocument);
  const disable = useMutation(DisableWorkflowDocument);
  const pause = useMutation(PauseWorkflowDocument);
  const resume = useMutation(ResumeWorkflowDocument);
  return (
    <>
      {can('executions.start') && enabled && <Start workflow={workflow} />}
      {can('executions.manage') &&
        (pausedAt ? (
          <Button icon={StepForward} done="Resumed." onClick={() => resume({ key })}>
            Resume
          </Button>
        ) : (
          <FormDialog
            button={{ icon: Pause, children: 'Pause' }}
            title={`Pause ${name}?`}
            submit="Pause"
            done="Paused."
            onSubmit={() => pause({ key })}
          >
            <p>New executions and those under way wait until you resume it. Nothing is lost.</p>
          </FormDialog>
        ))}
      {can('workflows.manage') &&
        (enabled ? (
          <FormDialog
            button={{ icon: PowerOff, children: 'Disable' }}
            title={`Disable ${name}?`}
            wide
            submit="Disable"
            danger
            done="Disabled."
            onSubmit={() => disable({ key })}
          >
            <p>
              It will not start for anything that happens while it is disabled, not even later. To hold that work
              instead, pause it.
            </p>
            <Impact kind="WORKFLOW" subject={key} />
          </FormDialog>
        ) : (
          <Button icon={Power} done="Enabled." onClick={() => enable({ key })}>
            Enable
          </Button>
        ))}
    </>
  );
}

function Start({ workflow: { key, name, definition } }: { workflow: Workflow }) {
  const [, navigate] = useLocation();
  const { can } = useViewer();
  const start = useMutation(StartWorkflowByHandDocument);
  const { input: schema, trigger } = fieldsOf(definition);

  async function submit(form: FormData): Promise<void> {
    const { startWorkflow } = await start({
      key,
      input: jsonIn(form, 'input'),
      patient: textIn(form, 'patient'),
      correlationId: textIn(form, 'correlationId'),
      sensitivity: sensitivities.find((value) => value === form.get('sensitivity')),
    });
    if (can('executions.read')) navigate(`/executions/${startWorkflow.execution.id}`);
  }

  return (
    <FormDialog
      button={{ icon: Play, children: 'Start' }}
      title={`Start ${name}`}
      submit="Start"
      done="Started."
      onSubmit={submit}
    >
      {fieldsOf(trigger).event !== undefined && (
        <Notice tone="warn">An event usually starts it. Started by hand, its steps have no event to read.</Notice>
      )}
      <JsonInput label="Input" name="input" schema={schema} />
      <Input label="Patient" name="patient" hint="The ID of the patient that it is about, if any." />
      <Select label="Sensitivity" name="sensitivity" options={sensitivities} />
      <Input
        label="Correlation ID"
        name="correlationId"
        hint="Optional. It puts this on one timeline with related work."
      />
    </FormDialog>
  );
}
