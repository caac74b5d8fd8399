import { createContext, type ReactNode, use, useState } from 'react';

import { Button } from '../../ui/button';
import { Dialog } from '../../ui/dialog';
import { Input } from '../../ui/fields';
import { Notice } from '../../ui/states';

interface Secret {
  title: string;
  value: string;
  hint: string;
}

const ShowSecret = createContext<(secret: Secret) => void>(() => {});

export const useShowSecret = () => use(ShowSecret);

/** Above the screens, so that no reload of a list or change of page takes a secret away before it has been copied. */
export function Secrets({ children }: { children: ReactNode }) {
  const [secret, setSecret] = useState<Secret>();
  return (
    <ShowSecret value={setSecret}>
      {children}
      {secret && <SecretDialog {...secret} onClose={() => setSecret(undefined)} />}
    </ShowSecret>
  );
}

function SecretDialog({ title, value, hint, onClose }: Secret & { onClose: () => void }) {
  const [copied, setCopied] = useState(false);
  return (
    <Dialog title={title} onClose={onClose}>
      <Notice tone="warn">Copy this secret now. It cannot be shown again.</Notice>
      <Input
        label="Secret"
        className="mono"
        readOnly
        value={value}
        hint={hint}
        onFocus={({ target }) => target.select()}
      />
      <div className="row end">
        {/* Without HTTPS there is no clipboard, and the selected text is copied by hand. */}
        {isSecureContext && (
          <Button onClick={() => navigator.clipboard.writeText(value).then(() => setCopied(true))}>
            {copied ? 'Copied' : 'Copy'}
          </Button>
        )}
        <Button kind="primary" onClick={onClose}>
          Done
        </Button>
      </div>
    </Dialog>
  );
}
