import { Pause, Power, PowerOff, StepForward } from 'lucide-react';

import { useMutation } from '../api/use-mutation';
import { useViewer } from '../api/viewer';
import {
  DisableWorkflowDocument,
  EnableWorkflowDocument,
  PauseWorkflowDocument,
  ResumeWorkflowDocument,
} from '../generated/graphql';
import { Button } from '../ui/button';
import { FormDialog } from '../ui/dialog';
import { Impact } from './impact';
import { Start } from './start';
import type { Workflow } from './workflow';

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
