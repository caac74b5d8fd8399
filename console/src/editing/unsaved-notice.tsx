import { applyPatch, structuredPatch } from 'diff';
import { useState } from 'react';

import { Button } from '../ui/button';
import { Dialog } from '../ui/dialog';
import { Notice } from '../ui/states';
import { Time } from '../ui/time';
import { DiffView } from './diff-view';
import type { Unsaved } from './use-unsaved';

interface Props {
  unsaved: Unsaved;
  /** Whether two edits of the text can be combined line by line. */
  combines?: boolean;
  /** What a diff shows in place of the text. */
  readable?: (text: string) => string;
}

/** Says that an edit was restored, cannot be kept, or has been overtaken, and offers the ways out of the last. */
export function UnsavedNotice(props: Props) {
  const { stale, volatile, restoredFrom, base, saved } = props.unsaved;
  const [open, setOpen] = useState(false);
  if (stale) {
    return (
      <>
        <Notice tone="warn" action={<Button onClick={() => setOpen(true)}>Compare</Button>}>
          <strong>
            {saved.version === base.version ? 'The draft was changed' : `Version ${saved.version} was published`} while
            you were editing.
          </strong>{' '}
          Your text is kept. Compare the two before you save.
        </Notice>
        {open && <Resolve {...props} onClose={() => setOpen(false)} />}
      </>
    );
  }
  if (volatile)
    return <Notice tone="warn">This browser has no room to keep your changes. Save before you leave.</Notice>;
  if (!restoredFrom) return null;
  return (
    <Notice>
      Your unsaved changes were restored (<Time at={restoredFrom} />
      ).
    </Notice>
  );
}

/** Undefined if both have changed the same lines. */
function combine({ base, saved, text }: Unsaved): string | undefined {
  const mine = structuredPatch('', '', base.text, text, '', '', { context: 1, timeout: 500 });
  return (mine && applyPatch(saved.text, mine)) || undefined;
}

function Resolve({ unsaved, combines, readable = (text) => text, onClose }: Props & { onClose: () => void }) {
  const { base, saved, text, rebase, discard } = unsaved;
  const combined = combines ? combine(unsaved) : undefined;
  return (
    <Dialog title="Their changes and yours" wide onClose={onClose}>
      <h3>Their changes</h3>
      <DiffView label="Their changes" before={readable(base.text)} after={readable(saved.text)} />
      <h3>Your changes</h3>
      <DiffView label="Your changes" before={readable(base.text)} after={readable(text)} />
      <p className="muted">
        {combines && combined === undefined && 'You have both changed the same lines. '}
        Nothing is saved yet. If you keep only yours, your next save undoes theirs.
      </p>
      <div className="row end">
        <Button onClick={() => (discard(), onClose())}>Discard mine</Button>
        <Button onClick={() => (rebase(text), onClose())}>Keep only mine</Button>
        {combined !== undefined && (
          <Button kind="primary" onClick={() => (rebase(combined), onClose())}>
            Keep both
          </Button>
        )}
      </div>
    </Dialog>
  );
}
