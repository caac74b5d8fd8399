import type { Operation } from 'caregate/client';
import { useCallback, useEffect, useEffectEvent, useRef, useState } from 'react';

import { changesMade, codeOf, noticed, reportConnection, useClient } from './client';

/** However busy the organization, a view is read again no more often than this. */
const PAUSE_MS = 400;
const RETRY_MS = 3000;
/** A costly view rests for this many times as long as it took to read, within these bounds. */
const COSTLY = { factor: 5, leastMs: 2000, mostMs: 30_000 };

export interface Query<Data> {
  /** Stays while the same variables are read again, and if that fails. */
  data: Data | undefined;
  error: Error | undefined;
  reload: () => void;
}

export interface Trigger {
  subscription: Operation<unknown, never>;
  variables: object;
}

/** A subscription, which declares `$after` and selects `cursor`, whose every update means that a view is out of date. */
export function on<Variables>(
  subscription: Operation<unknown, Variables>,
  variables?: NoInfer<Omit<Variables, 'after'>>,
): Trigger {
  return { subscription, variables: variables ?? {} };
}

interface Options<Data, Variables> {
  skip?: boolean;
  /** For figures that change with time. */
  everyMs?: number;
  /** For figures that are dear to compute: they are read less often, and not at all while the tab is hidden. */
  costly?: boolean;
  /** Variables that are worked out anew for each read, such as "an hour ago". Only a new `name` makes it another view. */
  moving?: { name: string; variables: () => Partial<Variables> };
  /** The query must select `updateCursor`. A false entry is left out. */
  live?: Data extends { updateCursor: string } ? (Trigger | false)[] : never;
}

/**
 * Reads a view, and with `live` keeps it current: updates are followed from the cursor of the first read, so none is
 * missed, also while the connection is down.
 */
export function useQuery<Data, Variables>(
  query: Operation<Data, Variables>,
  variables: NoInfer<Variables>,
  { skip = false, everyMs, costly = false, moving, live }: Options<NoInfer<Data>, NoInfer<Variables>> = {},
): Query<Data> {
  const client = useClient();
  // Callers pass new objects on each render. Documents are persisted, so their JSON is their hash.
  const key = JSON.stringify({ query, variables, moving: moving?.name, triggers: live?.filter(Boolean) ?? [] });
  const [state, setState] = useState<{ key: string; data?: Data; error?: Error }>();
  const refresh = useRef(() => {});
  const movingNow = useEffectEvent(() => moving?.variables());

  useEffect(() => {
    if (skip) return;
    const view = JSON.parse(key) as { query: typeof query; variables: Variables; triggers: Trigger[] };
    const life = new AbortController();
    let following: AbortController | undefined;
    let busy = false;
    let stale = false;
    let retry: number | undefined;

    function follow(after: string): void {
      const stop = (following = new AbortController());
      const signal = AbortSignal.any([life.signal, stop.signal]);
      for (const trigger of view.triggers) {
        signal.addEventListener('abort', () => reportConnection(trigger, false));
        client.subscribe(
          trigger.subscription as Operation,
          { ...trigger.variables },
          {
            after,
            signal,
            onUpdate: () => void read(),
            onState: (connection) => connection !== 'connecting' && reportConnection(trigger, connection === 'offline'),
            onError(thrown) {
              stop.abort();
              following = undefined;
              if (codeOf(thrown) === 'cursor_expired') void read();
              else setState((last) => ({ ...last, key, error: noticed(thrown) }));
            },
          },
        );
      }
    }

    async function read(): Promise<void> {
      stale = true;
      if (busy) return;
      busy = true;
      while (stale && !life.signal.aborted) {
        stale = false;
        clearTimeout(retry);
        const began = performance.now();
        let pause = PAUSE_MS;
        try {
          const current = { ...view.variables, ...movingNow() };
          const data = await client.query(view.query, current, { signal: life.signal, retries: 1 });
          setState({ key, data });
          if (costly)
            pause = Math.min(COSTLY.mostMs, Math.max(COSTLY.leastMs, COSTLY.factor * (performance.now() - began)));
          reportConnection(view, false);
          if (!following && view.triggers.length > 0) follow((data as { updateCursor: string }).updateCursor); // See `live`.
        } catch (thrown) {
          if (life.signal.aborted) return;
          const error = noticed(thrown);
          setState((last) => ({ key, data: last?.key === key ? last.data : undefined, error }));
          reportConnection(view, codeOf(error) === 'network_error');
          if (['network_error', 'unavailable', 'rate_limited', 'bad_response'].includes(codeOf(error) ?? ''))
            retry = window.setTimeout(() => void read(), RETRY_MS);
        }
        await new Promise((resolve) => setTimeout(resolve, pause));
        if (costly && document.hidden)
          await new Promise((resolve) => document.addEventListener('visibilitychange', resolve, { once: true }));
      }
      busy = false;
    }

    refresh.current = () => void read();
    const unsubscribe = changesMade.subscribe(refresh.current);
    const timer = everyMs === undefined ? undefined : setInterval(() => document.hidden || void read(), everyMs);
    void read();
    return () => {
      life.abort();
      unsubscribe();
      clearInterval(timer);
      clearTimeout(retry);
      reportConnection(view, false);
    };
  }, [client, key, skip, everyMs, costly]);

  const current = !skip && state?.key === key ? state : undefined;
  return { data: current?.data, error: current?.error, reload: useCallback(() => refresh.current(), []) };
}
