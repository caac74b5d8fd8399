import { createStore } from '../api/store';

/** What the server has. `version` is 0 for what was never published, and `revision` is that of a draft. */
export interface Saved {
  text: string;
  version: number;
  revision?: number;
}

export interface Kept {
  text: string;
  /** What the edit began from. */
  base: Saved;
  at: string;
  /** The browser refused to store it, so it lasts only as long as the tab. */
  volatile?: true;
}

const known = new Map<string, Kept | undefined>();
const changes = createStore(0);
const changed = () => changes.set(changes.get() + 1);

export const onKeptChange = changes.subscribe;

function stored(name: string): Kept | undefined {
  try {
    return (JSON.parse(localStorage.getItem(name) ?? 'null') as Kept | null) ?? undefined; // As `keep` wrote it.
  } catch {
    return undefined;
  }
}

export function keptAs(name: string): Kept | undefined {
  if (!known.has(name)) known.set(name, stored(name));
  return known.get(name);
}

export function keep(name: string, kept: Kept | undefined): void {
  try {
    if (kept) localStorage.setItem(name, JSON.stringify(kept));
    else localStorage.removeItem(name);
    known.set(name, kept);
  } catch {
    known.set(name, kept && { ...kept, volatile: true });
  }
  changed();
}

// Two tabs show one text, or each would overwrite what the other has kept.
addEventListener('storage', ({ key }) => key !== null && known.delete(key) && changed());

addEventListener('beforeunload', (event) => {
  if ([...known.values()].some((kept) => kept?.volatile)) event.preventDefault();
});
