import { createStore, useStore } from '../api/store';
import { formatInstant, formatRelative } from './format';
import { none } from './status';

const clock = createStore(Date.now());
setInterval(() => clock.set(Date.now()), 5000);

export const useNow = () => useStore(clock);

export function Time({ at, exact = false }: { at: string | null | undefined; exact?: boolean }) {
  const now = useNow();
  if (!at) return none;
  const [full, brief] = [formatInstant(at), formatRelative(at, now)];
  return (
    <time dateTime={at} title={exact ? brief : full}>
      {exact ? full : brief}
    </time>
  );
}
