import { useEffect, useState, useSyncExternalStore } from 'react';

import { useViewer } from '../api/viewer';
import type { EditLockKind } from '../generated/graphql';
import { keep, keptAs, onKeptChange, type Saved } from './kept-text';

export interface Unsaved {
  /** The person's text, or the server's while they have changed nothing. */
  text: string;
  setText: (text: string) => void;
  dirty: boolean;
  /** What the edit began from: send its `version` as `expectedVersion`. */
  base: Saved;
  saved: Saved;
  /** Someone has saved since the edit began. */
  stale: boolean;
  /** When the text was last changed, if that was before this screen opened. */
  restoredFrom: string | undefined;
  /** The browser has no room for the text. */
  volatile: boolean;
  /** Call it once a save has succeeded. What was typed meanwhile stays. */
  markSaved: (saved: Saved) => void;
  /** Goes on from what the server has now, with this text. */
  rebase: (text: string) => void;
  discard: () => void;
}

const stampOf = ({ version, revision = 0, text }: Saved) => `${version} ${revision} ${text}`;

/** Keeps an edit in this browser, for this person and organization, until it is saved or discarded. */
export function useUnsaved(kind: EditLockKind, key: string, fetched: Saved): Unsaved {
  const { organization, principal } = useViewer();
  const name = `caregate.unsaved ${organization?.id} ${principal?.id} ${kind} ${key}`;
  const kept = useSyncExternalStore(onKeptChange, () => keptAs(name));
  const [opened] = useState(kept);

  // A save is known here before the screen's query has been read again.
  const [ahead, setAhead] = useState<{ of: string; saved: Saved }>();
  if (ahead && ahead.of !== stampOf(fetched)) setAhead(undefined);
  const saved = ahead?.saved ?? fetched;

  const edit = kept?.text === saved.text ? undefined : kept;
  const spent = kept !== undefined && !edit;
  useEffect(() => {
    if (spent) keep(name, undefined);
  }, [spent, name]);

  const base = edit?.base ?? saved;
  const write = (text: string, from: Saved) => keep(name, { text, base: from, at: new Date().toISOString() });
  return {
    text: edit?.text ?? saved.text,
    setText: (text) => write(text, base),
    dirty: edit !== undefined,
    base,
    saved,
    stale: stampOf(base) !== stampOf(saved),
    restoredFrom: edit && edit === opened ? edit.at : undefined,
    volatile: edit?.volatile ?? false,
    markSaved(now) {
      setAhead({ of: stampOf(fetched), saved: now });
      const typed = keptAs(name)?.text;
      if (typed === undefined || typed === (edit?.text ?? saved.text)) keep(name, undefined);
      else write(typed, now);
    },
    rebase: (text) => write(text, saved),
    discard: () => keep(name, undefined),
  };
}
