import { useMemo } from 'react';

import { endedBecause, session } from '../api/session';
import { useViewer } from '../api/viewer';
import type { Draft } from './draft';

/**
 * What has been typed and not sent. It outlives its form, so that a hold or a look at another screen loses nothing. It
 * may be about a patient, so it is never stored, and the browser asks before the page is left.
 */
const drafts = new Map<string, Draft>();

addEventListener('beforeunload', (event) => drafts.size > 0 && event.preventDefault());
// Whoever signs out by choice leaves nothing behind, and no question that would keep the provider's session open.
session.subscribe(() => session.get() ?? endedBecause.get() ?? drafts.clear());

/** This person's draft for the record with this ID. */
export function useUnsent(id: string) {
  const { organization, principal } = useViewer();
  const key = `${organization?.id} ${principal?.id} ${id}`;
  return useMemo(
    () => ({
      get: () => drafts.get(key),
      keep: (draft: Draft) => void drafts.set(key, draft),
      forget: () => void drafts.delete(key),
    }),
    [key],
  );
}
