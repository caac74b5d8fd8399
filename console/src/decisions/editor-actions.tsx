import { Upload } from 'lucide-react';
import { useLocation } from 'wouter';

import { codeOf } from '../api/client';
import { useMutation } from '../api/use-mutation';
import { DiffView } from '../editing/diff-view';
import type { Unsaved } from '../editing/use-unsaved';
import { type DecisionTableInput, PublishDecisionDocument } from '../generated/graphql';
import { FormDialog } from '../ui/dialog';
import { Checkbox, Input, TextArea } from '../ui/fields';
import { textIn } from '../ui/form-values';
import { toast } from '../ui/toasts';
import { Findings } from './findings';
import type { Finding } from './marks';
import { fromText, type Sheet, sheetOf, toText } from './sheet';
import type { Editing } from './use-editing';
import { pathOf, readable } from './wording';

interface Props {
  sheet: Sheet;
  table: DecisionTableInput;
  unsaved: Unsaved;
  findings: Finding[] | undefined;
  change: Editing['change'];
  locked: boolean;
}

export function EditorActions({ sheet, table, unsaved, findings = [], change, locked }: Props) {
  const [, navigate] = useLocation();
  const publishTable = useMutation(PublishDecisionDocument);

  async function publish(): Promise<void> {
    const { publishDecisionTable } = await publishTable({ table, expectedVersion: unsaved.base.version }).catch(
      (error: unknown) => {
        if (codeOf(error) !== 'conflict') throw error;
        throw new Error(
          'Someone else has published or is editing this table. Your changes are kept: close this to see what to do.',
        );
      },
    );
    const { decision, change: outcome } = publishDecisionTable;
    unsaved.markSaved({ text: toText(sheetOf(decision) ?? sheet), version: decision.version });
    toast(
      outcome === 'UNCHANGED'
        ? `Version ${decision.version} already says this.`
        : `Published version ${decision.version}.`,
    );
    navigate(pathOf(table.key));
  }

  function describe(form: FormData): void {
    const details = { name: textIn(form, 'name') ?? sheet.name, description: textIn(form, 'description') ?? '' };
    change((given) => ({ ...given, ...details, loose: form.has('loose') }));
  }

  return (
    <>
      {unsaved.dirty && (
        <FormDialog
          button={{ kind: 'quiet', children: 'Discard changes' }}
          title="Discard your changes?"
          submit="Discard"
          danger
          onSubmit={unsaved.discard}
        >
          <p>All that you have changed and not published is lost.</p>
        </FormDialog>
      )}
      <FormDialog button={{ children: 'Details', disabled: locked }} title="Details" submit="Apply" onSubmit={describe}>
        <Input
          label="Name"
          name="name"
          required
          maxLength={200}
          defaultValue={sheet.name}
          hint={
            <>
              Workflows go on asking for it as <code>{table.key}</code>.
            </>
          }
        />
        <TextArea label="Description" name="description" defaultValue={sheet.description} />
        <Checkbox
          label="Match text in any letter case, and “12” as the number 12"
          name="loose"
          defaultChecked={sheet.loose}
        />
      </FormDialog>
      <FormDialog
        button={{ kind: 'primary', icon: Upload, children: 'Publish…', disabled: locked }}
        title={`Publish version ${unsaved.base.version + 1}`}
        submit="Publish"
        wide
        onSubmit={publish}
      >
        <p>Workflows use it from now on, also those that are already running.</p>
        {findings.length > 0 && <Findings findings={findings} />}
        <Changes sheet={sheet} unsaved={unsaved} />
      </FormDialog>
    </>
  );
}

/** A component, so that a large table is compared only while the dialog is open. */
function Changes({ sheet, unsaved: { base } }: Pick<Props, 'sheet' | 'unsaved'>) {
  return (
    <DiffView label="Changes" before={base.version > 0 ? readable(fromText(base.text)) : ''} after={readable(sheet)} />
  );
}
