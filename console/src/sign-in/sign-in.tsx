import { createClient } from 'caregate/client';
import { LogIn } from 'lucide-react';

import { endedBecause, session } from '../api/session';
import { settings } from '../api/settings';
import { useStore } from '../api/store';
import { ViewerDocument } from '../generated/graphql';
import { Button } from '../ui/button';
import { Form } from '../ui/dialog';
import { Input } from '../ui/fields';
import { requiredIn } from '../ui/form-values';
import { Notice } from '../ui/states';
import { Entrance } from './entrance';
import { loadOidc } from './grant';

export const PLATFORM_KEY_REFUSAL =
  'This is the platform key, which has no organization. Use it to create one, then sign in with the admin key that you are given.';

/** The key is tried first, so that a wrong one stays in its field. */
async function signInByKey(form: FormData): Promise<void> {
  const token = requiredIn(form, 'key');
  endedBecause.set(undefined);
  if (!/^[!-~]+$/.test(token)) throw new Error('This is not a key: a key has no spaces or accents.');
  const { viewer } = await createClient({ url: '/graphql', token, retries: 0 }).query(ViewerDocument, {});
  if (viewer.permissions.includes('platform.manage')) throw new Error(PLATFORM_KEY_REFUSAL);
  session.set({ token });
}

export function SignIn() {
  const reason = useStore(endedBecause);
  const { oidc, demo } = settings;
  const hint = demo
    ? 'The admin key of the demo clinic was printed when Caregate started.'
    : 'It is kept in this tab only, until the tab closes.';
  const byKey = (
    <Form submit="Sign in" onSubmit={signInByKey}>
      <Input label="API key" name="key" type="password" placeholder="cgk_…" required autoFocus={!oidc} hint={hint} />
    </Form>
  );
  return (
    <Entrance title="Sign in" description="See and run your clinic's automation.">
      {reason && <Notice tone="bad">{reason}</Notice>}
      {oidc && !oidc.provider && (
        <Notice tone="warn" action={<Button onClick={() => location.reload()}>Try again</Button>}>
          Your organization's sign-in service cannot be reached.
        </Notice>
      )}
      {oidc?.provider && (
        <Button kind="primary" icon={LogIn} autoFocus onClick={async () => (await loadOidc()).beginSignIn()}>
          Continue with your work account
        </Button>
      )}
      {oidc ? (
        <details>
          <summary>Use an API key instead</summary>
          {byKey}
        </details>
      ) : (
        byKey
      )}
    </Entrance>
  );
}
