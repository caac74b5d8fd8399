import { useSearchParams } from 'wouter';

interface View {
  /** The path of what is selected. */
  part: string;
  panel: '' | 'settings' | 'simulate';
  source: '' | 'hidden';
  show: '' | 'changes';
}

/** What the editor shows, in the URL. It changes with every move of the cursor, so it adds nothing to the history. */
export function useView() {
  const [params, setParams] = useSearchParams();
  function change(changes: Partial<View>): void {
    const next = new URLSearchParams(location.search);
    for (const [name, value] of Object.entries(changes)) {
      if (value) next.set(name, value);
      else next.delete(name);
    }
    if (String(next) !== location.search.slice(1)) setParams(next, { replace: true });
  }
  return {
    part: params.get('part') ?? '',
    panel: (['settings', 'simulate'] as const).find((panel) => panel === params.get('panel')),
    hidesSource: params.get('source') === 'hidden',
    showsChanges: params.get('show') === 'changes',
    change,
  };
}
