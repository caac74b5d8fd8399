import { Hand, Pause, Play, Undo2, UserRoundPen } from 'lucide-react';

import { useMutation } from '../api/use-mutation';
import { useViewer } from '../api/viewer';
import {
  InboxCancelTaskDocument,
  InboxClaimTaskDocument,
  InboxFailTaskDocument,
  InboxHoldTaskDocument,
  InboxReassignTaskDocument,
  InboxResumeTaskDocument,
  type InboxTaskRowFragment,
} from '../generated/graphql';
import { Button } from '../ui/button';
import { FormDialog } from '../ui/dialog';
import { TextArea } from '../ui/fields';
import { textIn } from '../ui/form-values';
import { AssigneeSelect, assignmentIn } from './people';

export function useMayWork({ mine }: { mine: boolean }): boolean {
  const { can } = useViewer();
  return can('tasks.manage') || (mine && can('tasks.work'));
}

export function TaskActions({ task }: { task: InboxTaskRowFragment & { awaited: boolean; quarantined: boolean } }) {
  const { can } = useViewer();
  const claim = useMutation(InboxClaimTaskDocument);
  const reassign = useMutation(InboxReassignTaskDocument);
  const hold = useMutation(InboxHoldTaskDocument);
  const resume = useMutation(InboxResumeTaskDocument);
  const fail = useMutation(InboxFailTaskDocument);
  const cancel = useMutation(InboxCancelTaskDocument);
  if (!useMayWork(task)) return null;
  const { id, status } = task;
  const withReason = (form: FormData) => ({ id, reason: textIn(form, 'reason') });
  const reason = <TextArea label="Reason" name="reason" />;
  const ending = (
    <p>This closes the task for good.{task.awaited && ' The workflow step that waits for it will fail.'}</p>
  );

  return (
    <>
      {status === 'READY' && !task.quarantined && (
        <Button icon={Hand} done="The task is yours." onClick={() => claim({ id })}>
          Claim
        </Button>
      )}
      {(status === 'IN_PROGRESS' || task.assignee) && (
        <Button icon={Undo2} done="Others can now take the task." onClick={() => reassign({ id })}>
          Release
        </Button>
      )}
      {status === 'ON_HOLD' ? (
        <Button icon={Play} done="The task is off hold." onClick={() => resume({ id })}>
          Resume
        </Button>
      ) : (
        <FormDialog
          button={{ icon: Pause, children: 'Hold' }}
          title="Put this task on hold"
          submit="Put on hold"
          done="The task is on hold."
          onSubmit={(form) => hold(withReason(form))}
        >
          <p>Its due time does not move.</p>
          {reason}
        </FormDialog>
      )}
      {can('members.read') && (
        <FormDialog
          button={{ icon: UserRoundPen, children: 'Reassign' }}
          title="Reassign this task"
          submit="Reassign"
          done="The task has been reassigned."
          onSubmit={(form) => reassign({ id, ...assignmentIn(form) })}
        >
          <AssigneeSelect required />
        </FormDialog>
      )}
      <FormDialog
        button={{ children: 'Cannot be done' }}
        title="This task cannot be done"
        submit="Mark as failed"
        danger
        done="The task has been marked as failed."
        onSubmit={(form) => fail(withReason(form))}
      >
        {ending}
        {reason}
      </FormDialog>
      {can('tasks.manage') && (
        <FormDialog
          button={{ children: 'Cancel task' }}
          title="Cancel this task"
          submit="Cancel task"
          danger
          done="The task has been cancelled."
          onSubmit={(form) => cancel(withReason(form))}
        >
          {ending}
          {reason}
        </FormDialog>
      )}
    </>
  );
}
