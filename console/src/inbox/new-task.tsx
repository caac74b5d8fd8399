import { Plus } from 'lucide-react';
import { useLocation } from 'wouter';

import { useMutation } from '../api/use-mutation';
import { useQuery } from '../api/use-query';
import { useViewer } from '../api/viewer';
import { InboxCreateTaskDocument, InboxTaskChoicesDocument } from '../generated/graphql';
import { FormDialog } from '../ui/dialog';
import { Input, Select, TextArea } from '../ui/fields';
import { instantIn, requiredIn, textIn } from '../ui/form-values';
import { Failure } from '../ui/states';
import { sensitivities } from '../ui/status';
import { AssigneeSelect, assignmentIn } from './people';

export const priorities = ['ROUTINE', 'URGENT', 'ASAP', 'STAT'] as const;

export function NewTask() {
  const { can } = useViewer();
  const [, navigate] = useLocation();
  const create = useMutation(InboxCreateTaskDocument);

  async function submit(form: FormData): Promise<void> {
    const { createTask } = await create({
      title: requiredIn(form, 'title'),
      description: textIn(form, 'description'),
      ...assignmentIn(form),
      priority: priorities.find((value) => value === form.get('priority')),
      dueAt: instantIn(form, 'dueAt'),
      patient: textIn(form, 'patient'),
      sensitivity: sensitivities.find((value) => value === form.get('sensitivity')),
      form: textIn(form, 'form'),
      sla: textIn(form, 'sla'),
    });
    navigate(`/inbox/tasks/${createTask.task.id}`);
  }

  return (
    <FormDialog
      button={{ kind: 'primary', icon: Plus, children: 'New task' }}
      title="New task"
      submit="Create task"
      done="The task has been created."
      onSubmit={submit}
    >
      <Input label="Title" name="title" required />
      <TextArea label="Description" name="description" />
      {can('members.read') && <AssigneeSelect />}
      <div className="pairs">
        <Select label="Priority" name="priority" options={priorities} />
        <Input label="Due" name="dueAt" type="datetime-local" max="9999-12-31T23:59" />
        <Input label="Patient ID" name="patient" />
        <Select label="Sensitivity" name="sensitivity" options={sensitivities} />
        <FormAndSla />
      </div>
    </FormDialog>
  );
}

function FormAndSla() {
  const { can } = useViewer();
  const { data, error, reload } = useQuery(InboxTaskChoicesDocument, {
    canForms: can('forms.read'),
    canSlas: can('slas.read'),
  });
  const choice = (label: string, name: string, from: { key: string; name: string }[] = []) =>
    from.length > 0 && (
      <Select {...{ label, name }} none="None" options={from.map((each) => ({ value: each.key, label: each.name }))} />
    );
  return (
    <>
      {error && <Failure error={error} retry={reload} />}
      {choice('Form to fill in', 'form', data?.forms?.nodes)}
      {choice('SLA', 'sla', data?.slas?.nodes)}
    </>
  );
}
