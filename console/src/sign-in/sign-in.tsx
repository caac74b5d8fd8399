import { endedBecause, session } from '../api/session';
import { useStore } from '../api/store';
import { Form } from '../ui/dialog';
import { Input, textIn } from '../ui/fields';
import { Notice } from '../ui/states';

export function SignIn() {
  const reason = useStore(endedBecause);
  return (
    <main className="page">
      <h1>Sign in to Caregate</h1>
      {reason && <Notice tone="bad">{reason}</Notice>}
      <Form submit="Sign in" onSubmit={(form) => session.set({ token: textIn(form, 'key') ?? '' })}>
        <Input label="API key" name="key" type="password" required />
      </Form>
    </main>
  );
}
