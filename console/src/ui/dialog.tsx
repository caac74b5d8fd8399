import { CaregateError } from 'caregate/client';
import { X } from 'lucide-react';
import { type ReactNode, useId, useLayoutEffect, useRef, useState } from 'react';

import { Button, type ButtonProps } from './button';
import { FieldErrors } from './fields';
import { Failure } from './states';
import { toast } from './toasts';

interface DialogProps {
  title: string;
  wide?: boolean;
  onClose: () => void;
  children: ReactNode;
}

/** Open for as long as it is rendered. The browser keeps the focus inside, and gives it back. */
export function Dialog({ title, wide, onClose, children }: DialogProps) {
  const ref = useRef<HTMLDialogElement>(null);
  const id = useId();
  useLayoutEffect(() => {
    const dialog = ref.current;
    dialog?.showModal();
    dialog?.querySelector<HTMLElement>('input, select, textarea')?.focus();
    return () => dialog?.close();
  }, []);
  return (
    <dialog
      ref={ref}
      className={wide ? 'dialog wide' : 'dialog'}
      aria-labelledby={id}
      onCancel={(event) => event.target === ref.current && (event.preventDefault(), onClose())}
    >
      <header>
        <h2 id={id}>{title}</h2>
        <Button kind="quiet" icon={X} aria-label="Close" onClick={onClose} />
      </header>
      <div className="stack">{children}</div>
    </dialog>
  );
}

interface FormProps {
  submit: string;
  danger?: boolean;
  /** If it rejects, the form stays as it was typed, and shows why. */
  onSubmit: (form: FormData) => unknown;
  /** A toast for when it has succeeded. */
  done?: string;
  onClose?: () => void;
  children?: ReactNode;
}

export function Form({ submit, danger, onSubmit, done, onClose, children }: FormProps) {
  const [state, setState] = useState<{ busy?: boolean; error?: Error }>({});
  async function send(form: HTMLFormElement) {
    if (state.busy) return;
    setState({ busy: true });
    try {
      await onSubmit(new FormData(form));
      setState({});
      if (done) toast(done);
      onClose?.();
    } catch (error) {
      setState({ error: error instanceof Error ? error : new Error(String(error)) });
    }
  }
  return (
    <form
      className="stack"
      onSubmit={(event) => (event.preventDefault(), event.stopPropagation(), void send(event.currentTarget))}
    >
      <FieldErrors value={state.error instanceof CaregateError ? state.error.fields : {}}>{children}</FieldErrors>
      {state.error && <Failure error={state.error} />}
      <div className="row end">
        {onClose && <Button onClick={onClose}>Close</Button>}
        <Button type="submit" kind={danger ? 'danger' : 'primary'} busy={state.busy}>
          {submit}
        </Button>
      </div>
    </form>
  );
}

interface DialogButtonProps extends Pick<DialogProps, 'title' | 'wide'> {
  button: Omit<ButtonProps, 'onClick'>;
  children: (close: () => void) => ReactNode;
}

export function DialogButton({ button, children, ...dialog }: DialogButtonProps) {
  const [open, setOpen] = useState(false);
  const close = () => setOpen(false);
  return (
    <>
      <Button aria-haspopup="dialog" {...button} onClick={() => setOpen(true)} />
      {open && (
        <Dialog {...dialog} onClose={close}>
          {children(close)}
        </Dialog>
      )}
    </>
  );
}

type FormDialogProps = Omit<FormProps, 'onClose'> & Omit<DialogButtonProps, 'children'>;

/** A button that opens a form; with only a sentence inside, a confirmation. */
export function FormDialog({ button, title, wide, ...form }: FormDialogProps) {
  return <DialogButton {...{ button, title, wide }}>{(close) => <Form {...form} onClose={close} />}</DialogButton>;
}
