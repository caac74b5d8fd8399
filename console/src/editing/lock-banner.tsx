import { FormDialog } from '../ui/dialog';
import { Notice } from '../ui/states';
import { Time } from '../ui/time';
import type { EditLock } from './use-edit-lock';

interface Props {
  lock: EditLock;
  /** Such as "workflow". */
  noun: string;
  /** False on a screen that only shows the thing. */
  editing?: boolean;
}

/** Shows nothing unless someone else holds the lock. */
export function LockBanner({ lock: { other, lost, takeOver }, noun, editing = true }: Props) {
  if (!other) return null;
  const action = editing && (
    <FormDialog
      button={{ children: lost ? 'Take back' : 'Take over' }}
      title={`Take over from ${other.name}?`}
      submit="Take over"
      danger
      onSubmit={takeOver}
    >
      <p>
        They will not be able to save this {noun}. Their unsaved changes stay in their browser, and the audit log will
        name you both.
      </p>
    </FormDialog>
  );
  return (
    <Notice tone={editing ? 'warn' : 'info'} action={action}>
      <strong>
        {other.name} {lost ? 'has taken over' : 'is editing'} this {noun}
      </strong>{' '}
      (<Time at={other.since} />
      ). {lost && 'Your unsaved changes are kept here.'} {editing && 'You can edit once they have finished.'}
    </Notice>
  );
}
