import { Check, RotateCw, Trash2 } from 'lucide-react';

import { FormDialog } from '../../ui/dialog';
import { Checkbox, TextArea } from '../../ui/fields';
import { textIn } from '../../ui/form-values';

export const disposals = {
  Retry: {
    icon: RotateCw,
    past: 'Retried',
    effect:
      'The work is put back, and an execution goes on from its failed step. What fails again returns to this list.',
  },
  Resolve: {
    icon: Check,
    past: 'Resolved',
    effect: 'For work that was dealt with in some other way. It cannot be retried afterwards.',
  },
  Discard: { icon: Trash2, past: 'Discarded', effect: 'For work that is not wanted. It cannot be retried afterwards.' },
};

export type Verb = keyof typeof disposals;

export interface Disposal {
  note?: string;
  useCurrentVersion?: true;
}

interface Props {
  /** Such as "3 dead letters". */
  what: string;
  warning?: string;
  disabled?: boolean;
  /** Whether a retry is offered the workflow's current version, and whether that is ticked at first. */
  migration?: 'offered' | 'advised';
  onDispose: (verb: Verb, disposal: Disposal) => Promise<unknown>;
}

/** The three ways to close dead letters, each with its confirmation. */
export function Disposals({ what, warning, disabled, migration, onDispose }: Props) {
  return (['Discard', 'Resolve', 'Retry'] as const).map((verb) => (
    <FormDialog
      key={verb}
      button={{ kind: verb === 'Retry' ? 'primary' : 'plain', icon: disposals[verb].icon, disabled, children: verb }}
      title={`${verb} ${what}`}
      submit={verb}
      danger={verb === 'Discard'}
      onSubmit={(form) =>
        onDispose(verb, { note: textIn(form, 'note'), ...(form.has('migrate') && { useCurrentVersion: true }) })
      }
    >
      <p>
        {disposals[verb].effect} {warning}
      </p>
      {verb === 'Retry' && migration && (
        <Checkbox
          name="migrate"
          label="Move to the workflow's current version first"
          defaultChecked={migration === 'advised'}
        />
      )}
      <TextArea name="note" label="Note" hint="Optional: what was found or done." />
    </FormDialog>
  ));
}
