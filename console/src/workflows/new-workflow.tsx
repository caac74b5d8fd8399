import { Plus } from 'lucide-react';
import { useState } from 'react';
import { useLocation } from 'wouter';

import { codeOf } from '../api/client';
import { useMutation } from '../api/use-mutation';
import { SaveWorkflowDraftDocument } from '../generated/graphql';
import { FormDialog } from '../ui/dialog';
import { Input } from '../ui/fields';
import { textIn } from '../ui/form-values';
import { workflowPath } from './parts';

const keyFor = (name: string) =>
  (
    name
      .normalize('NFKD')
      .replace(/\p{M}/gu, '')
      .toLowerCase()
      .match(/[a-z0-9]+/g) ?? []
  )
    .join('-')
    .slice(0, 100);

/** It begins as a draft, so that it can be locked and found like any other. */
export function NewWorkflow() {
  const [, navigate] = useLocation();
  const save = useMutation(SaveWorkflowDraftDocument);

  async function create(form: FormData): Promise<void> {
    const [key = '', name, owner] = ['key', 'name', 'owner'].map((field) => textIn(form, field));
    const { stringify } = await import('yaml');
    const steps = [{ id: 'review', type: 'task', title: 'Review this', wait: true }];
    try {
      await save({ key, source: stringify({ key, name, owner, steps }), revision: 0, expectedVersion: 0 });
    } catch (error) {
      throw codeOf(error) === 'conflict' ? new Error(`There is already a workflow with the key "${key}".`) : error;
    }
    navigate(`${workflowPath(key)}/edit`);
  }

  return (
    <FormDialog
      button={{ kind: 'primary', icon: Plus, children: 'New workflow' }}
      title="New workflow"
      submit="Create draft"
      onSubmit={create}
    >
      <NameAndKey />
      <Input label="Owner" name="owner" maxLength={200} hint="The team or person who answers for it." />
    </FormDialog>
  );
}

function NameAndKey() {
  const [name, setName] = useState('');
  const [key, setKey] = useState<string>();
  return (
    <>
      <Input
        label="Name"
        name="name"
        required
        maxLength={200}
        value={name}
        onChange={(event) => setName(event.target.value)}
      />
      <Input
        label="Key"
        name="key"
        required
        maxLength={100}
        pattern="[a-z0-9][a-z0-9._\-]*"
        hint="Lower-case letters, digits and dashes. It cannot be changed later."
        value={key ?? keyFor(name)}
        onChange={(event) => setKey(event.target.value)}
      />
    </>
  );
}
