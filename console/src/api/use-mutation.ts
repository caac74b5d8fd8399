import type { Operation } from 'caregate/client';
import { useCallback } from 'react';

import { changesMade, noticed, useClient } from './client';

/** `crypto.randomUUID` needs HTTPS, which a gateway on an inner network may lack. */
const newKey = () => crypto.getRandomValues(new Uint32Array(4)).join('-');

/** Gives a function of the mutation's `$input`, which rejects if it fails. `Button` and `FormDialog` show why. */
export function useMutation<Data, Input>(
  mutation: Operation<Data, { input: Input }>,
  { refreshes = true } = {},
): (input: Input) => Promise<Data> {
  const client = useClient();
  return useCallback(
    async (input) => {
      try {
        return await client.mutate(mutation, { input }, { idempotencyKey: newKey() });
      } catch (thrown) {
        throw noticed(thrown);
      } finally {
        // After a refusal too, which often means that the view was out of date.
        if (refreshes) changesMade.set(changesMade.get() + 1);
      }
    },
    [client, mutation, refreshes],
  );
}
