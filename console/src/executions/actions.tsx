import { Ban, Pause, Play, RefreshCw, RotateCcw } from 'lucide-react';
import { useLocation } from 'wouter';

import { useMutation } from '../api/use-mutation';
import { useViewer } from '../api/viewer';
import {
  ExecutionCancelDocument,
  ExecutionPauseDocument,
  ExecutionRerunDocument,
  ExecutionResumeDocument,
  RetryDeadLetterDocument,
} from '../generated/graphql';
import { Button } from '../ui/button';
import { FormDialog } from '../ui/dialog';
import { Checkbox, Select, TextArea } from '../ui/fields';
import { textIn } from '../ui/form-values';
import type { Execution } from './parts';
import { nameOf, type Steps } from './steps';

export function Actions({ execution, steps }: { execution: Execution; steps: Steps }) {
  const { can } = useViewer();
  const cancel = useMutation(ExecutionCancelDocument);
  const pause = useMutation(ExecutionPauseDocument);
  const resume = useMutation(ExecutionResumeDocument);
  const retry = useMutation(RetryDeadLetterDocument);
  const { id, deadLetter, finishedAt } = execution;
  const paused = execution.heldBy === 'PAUSED';
  return (
    <>
      {!finishedAt && can('executions.manage') && (
        <>
          <Button
            icon={paused ? Play : Pause}
            done={paused ? 'Resumed.' : 'Paused.'}
            onClick={() => (paused ? resume : pause)({ id })}
          >
            {paused ? 'Resume' : 'Pause'}
          </Button>
          <FormDialog
            button={{ icon: Ban, children: 'Cancel' }}
            title="Cancel this execution"
            submit="Cancel the execution"
            done="Cancelled."
            danger
            onSubmit={(form) => cancel({ id, reason: textIn(form, 'reason') })}
          >
            <p>Its open tasks, approvals, jobs and children are cancelled, and steps that can be undone are undone.</p>
            <TextArea label="Reason" name="reason" hint="Optional. It is kept with the execution." />
          </FormDialog>
        </>
      )}
      <Rerun {...{ execution, steps }} />
      {finishedAt && deadLetter?.status === 'PENDING' && can('dead_letters.manage') && (
        <FormDialog
          button={{ icon: RefreshCw, kind: 'primary', children: 'Retry' }}
          title="Retry this execution"
          submit="Retry now"
          done="Retrying."
          onSubmit={(form) => retry({ id: deadLetter.id, useCurrentVersion: form.has('useCurrentVersion') })}
        >
          <p>It goes on from where it failed. Steps that completed, and were not undone, do not run again.</p>
          <VersionChoice execution={execution} />
        </FormDialog>
      )}
    </>
  );
}

/** Nothing, where the gateway would refuse it. */
export function Rerun({ execution, steps, fromStep }: { execution: Execution; steps: Steps; fromStep?: string }) {
  const { can } = useViewer();
  const rerun = useMutation(ExecutionRerunDocument);
  const [, navigate] = useLocation();
  const named = execution.stepSummaries
    .filter(({ compensation }) => !compensation)
    .map(({ stepId }) => ({ value: stepId, label: nameOf(steps, stepId) }));
  const options = named.map(({ value, label }) => {
    const shared = named.some((other) => other.label === label && other.value !== value);
    return { value, label: shared ? `${label} (${value})` : label };
  });
  if (!execution.finishedAt || !can('executions.manage')) return null;
  if (fromStep !== undefined && !options.some(({ value }) => value === fromStep)) return null;

  async function submit(form: FormData) {
    const choices = { fromStep: textIn(form, 'fromStep'), useCurrentVersion: form.has('useCurrentVersion') };
    const { rerunExecution } = await rerun({ id: execution.id, ...choices });
    navigate(`/executions/${rerunExecution.execution.id}`);
  }
  return (
    <FormDialog
      button={{ icon: RotateCcw, children: fromStep ? 'Rerun from this step' : 'Rerun' }}
      title="Run it again"
      submit="Start the rerun"
      done="The rerun has started."
      onSubmit={submit}
    >
      <p>
        A new execution starts from the same event or input. Steps that run again open their tasks and send their
        messages again.
      </p>
      <Select
        label="Start from"
        name="fromStep"
        none="The beginning"
        hint="Earlier steps keep their outputs, unless they were undone."
        options={options}
        defaultValue={fromStep}
      />
      <VersionChoice execution={execution} />
    </FormDialog>
  );
}

function VersionChoice({ execution: { workflow } }: { execution: Execution }) {
  if (workflow?.current) return null;
  const label = `Use the workflow's current version${workflow ? `, not version ${workflow.version}` : ''}`;
  return <Checkbox name="useCurrentVersion" label={label} />;
}
