import { createClient } from 'caregate/client';
import { useEffect, useMemo, useState } from 'react';

import { useClient } from '../api/client';
import { session } from '../api/session';
import { useMutation } from '../api/use-mutation';
import { on, useQuery } from '../api/use-query';
import { useViewer } from '../api/viewer';
import {
  AcquireEditLockDocument,
  EditLockChangedDocument,
  type EditLockKind,
  HeldEditLockDocument,
  ReleaseEditLockDocument,
  RenewEditLockDocument,
  TakeOverEditLockDocument,
} from '../generated/graphql';

const HEARTBEAT_MS = 45_000;

export interface EditLock {
  /** Someone else who holds it. Until they let go, the server refuses this person's saves. */
  other: { name: string; since: string } | undefined;
  mine: boolean;
  /** `other` took it from this person. */
  lost: boolean;
  takeOver: () => Promise<unknown>;
}

/** A tab that is closing cancels its ordinary requests. */
function releaseOnLeaving(input: { kind: EditLockKind; key: string }): void {
  const { token, organizationId } = session.get() ?? {};
  const client = createClient({
    url: '/graphql',
    token,
    organizationId,
    fetch: (url, request) => fetch(url, { ...request, keepalive: true }),
  });
  client.mutate(ReleaseEditLockDocument, { input }, { retries: 0 }).catch(() => undefined); // It expires anyway.
}

/**
 * Watches a lock, and with `editing` holds it whenever nobody else does. Leave `key` undefined for what has never been
 * saved, which cannot be locked.
 */
export function useEditLock(kind: EditLockKind, key: string | undefined, editing: boolean): EditLock {
  const client = useClient();
  const input = useMemo(() => ({ kind, key: key ?? '' }), [kind, key]);
  const { data, reload } = useQuery(
    HeldEditLockDocument,
    { filter: input, canName: useViewer().can('members.read') },
    { skip: key === undefined, live: [on(EditLockChangedDocument, { filter: input })] },
  );
  const acquire = useMutation(AcquireEditLockDocument, { refreshes: false });
  const renew = useMutation(RenewEditLockDocument, { refreshes: false });
  const takeOver = useMutation(TakeOverEditLockDocument);

  const held = data?.editLocks.nodes[0];
  const other = held && !held.mine ? { name: held.holder?.name ?? 'Someone else', since: held.acquiredAt } : undefined;
  const wanted = editing && data !== undefined && !other;
  const free = !held;
  const [had, setHad] = useState<string>();
  if (wanted && had !== key) setHad(key);

  // Also after an expiry, or a release by the same person's other tab.
  useEffect(() => {
    if (wanted && free) acquire(input).catch(reload);
  }, [wanted, free, input, acquire, reload]);

  useEffect(() => {
    if (!wanted) return;
    const beat = () =>
      renew(input)
        .catch(() => acquire(input))
        .catch(reload);
    const heartbeat = setInterval(() => void beat(), HEARTBEAT_MS);
    const leave = () => releaseOnLeaving(input);
    addEventListener('pagehide', leave);
    return () => {
      clearInterval(heartbeat);
      removeEventListener('pagehide', leave);
      client.mutate(ReleaseEditLockDocument, { input }).catch(() => undefined); // It expires anyway.
    };
  }, [wanted, input, client, acquire, renew, reload]);

  return {
    other,
    mine: held?.mine ?? false,
    lost: other !== undefined && had === key,
    takeOver: () => takeOver(input),
  };
}
