import './schema-form.css';

import { CaregateError } from 'caregate/client';
import { type ReactNode, useEffect, useMemo, useRef, useState } from 'react';

import { Form } from '../ui/dialog';
import { FieldErrors } from '../ui/fields';
import { Control, Group, Properties } from './controls';
import { type Draft, draftOf, placeErrors, readDraft } from './draft';
import { shapeOf } from './shape';
import { useUnsent } from './unsent';

interface Props {
  /** Of the record, whose schema never changes. */
  id: string;
  /** Null if any output will do. */
  schema: unknown;
  submit: string;
  done: string;
  onSubmit: (output: unknown, form: FormData) => Promise<unknown>;
  /** What the API calls the value in its errors. */
  name?: string;
  /** Further fields. */
  children?: ReactNode;
}

export function SchemaForm({ id, schema, submit, done, onSubmit, name = 'output', children }: Props) {
  const unsent = useUnsent(id);
  const shape = useMemo(() => shapeOf(schema), [schema]);
  const [draft, setDraft] = useState(() => unsent.get() ?? draftOf(shape));
  const [errors, setErrors] = useState<Record<string, string>>({});
  const root = useRef<HTMLDivElement>(null);
  useEffect(
    () => root.current?.querySelector<HTMLElement>('[aria-invalid], [data-invalid] :is(input, button)')?.focus(),
    [errors],
  );

  function onChange(next: Draft): void {
    if (JSON.stringify(next) === JSON.stringify(draftOf(shape))) unsent.forget();
    else unsent.keep(next);
    setDraft(next);
  }

  function refuse(found: Record<string, string>): never {
    setErrors(placeErrors(shape, draft, name, found));
    throw new Error('Some answers need another look. See the marked fields.');
  }

  async function send(form: FormData): Promise<void> {
    setErrors({});
    const { value, problems } = readDraft(shape, draft, name);
    if (Object.keys(problems).length > 0) refuse(problems);
    try {
      await onSubmit(value, form);
    } catch (error) {
      if (error instanceof CaregateError && Object.keys(error.fields).some((path) => path.startsWith(name)))
        refuse(error.fields);
      throw error;
    }
    unsent.forget();
  }

  const common = { path: name, draft, onChange };
  return (
    <Form {...{ submit, done }} onSubmit={send}>
      <FieldErrors value={errors}>
        <div ref={root} className="schema-form stack">
          {schema === null ? (
            <>
              <p className="muted">This task has no form to fill in.</p>
              <details>
                <summary className="muted">Add a result as JSON</summary>
                <Control {...common} shape={shape} label="Data" required={false} />
              </details>
            </>
          ) : shape.kind === 'group' ? (
            <Group label={shape.title} path={name} hint={shape.hint}>
              <Properties {...common} shape={shape} />
            </Group>
          ) : (
            <Control {...common} shape={shape} label={shape.title ?? 'Answer'} required />
          )}
        </div>
      </FieldErrors>
      {children}
    </Form>
  );
}
