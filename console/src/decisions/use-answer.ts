import type { Operation } from 'caregate/client';
import { useEffect, useRef, useState } from 'react';

import { cutOff, noticed, useClient } from '../api/client';
import { useStore } from '../api/store';

const QUIET_MS = 300;

export interface Answer<Data> {
  data?: Data;
  error?: Error;
  /** The answer is still that to an earlier question. */
  pending: boolean;
}

/**
 * Asks about what a person is editing: once they pause, and one question at a time, as a large table takes the server
 * seconds. Unlike `useQuery` it goes by the identity of `variables`, which are too large to compare on each render.
 */
export function useAnswer<Data, Variables>(
  query: Operation<Data, Variables>,
  variables: NoInfer<Variables> | undefined,
): Answer<Data> {
  const client = useClient();
  const offline = useStore(cutOff).size > 0;
  const [state, setState] = useState<{ to: Variables; data?: Data; error?: Error }>();
  const asking = useRef(Promise.resolve());

  useEffect(() => {
    if (variables === undefined) return;
    let wanted = true;
    const ask = async () => {
      if (!wanted) return;
      const outcome = await client.query(query, variables, { retries: 1 }).then(
        (data) => ({ data }),
        (thrown: unknown) => ({ error: noticed(thrown) }),
      );
      if (wanted) setState({ to: variables, ...outcome });
    };
    const timer = setTimeout(() => void (asking.current = asking.current.then(ask)), QUIET_MS);
    return () => {
      wanted = false;
      clearTimeout(timer);
    };
  }, [client, query, variables, offline]);

  if (variables === undefined) return { pending: false };
  return { data: state?.data, error: state?.error, pending: state?.to !== variables };
}
