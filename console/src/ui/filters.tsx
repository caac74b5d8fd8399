import { FilterX, SearchX } from 'lucide-react';
import type { ComponentProps, ReactNode } from 'react';
import { useSearchParams } from 'wouter';

import { Button } from './button';
import { Input, Search, Select } from './fields';
import { instantOf } from './form-values';
import { Empty } from './states';
import { useParam } from './url-state';

/** Gives the value of a filter in the URL, or undefined. */
export function useFilters(): (name: string) => string | undefined {
  const [params] = useSearchParams();
  return (name) => params.get(name) || undefined;
}

const useFiltered = () => [...useSearchParams()[0].keys()].some((name) => name !== 'after');

export function Filters({ children }: { children: ReactNode }) {
  const [, setParams] = useSearchParams();
  const filtered = useFiltered();
  return (
    <div className="filters" role="search" aria-label="Filters">
      {children}
      {filtered && (
        <Button kind="quiet" icon={FilterX} onClick={() => setParams({})}>
          Clear
        </Button>
      )}
    </div>
  );
}

export function TextFilter({ name, ...rest }: { name: string; label: string; placeholder?: string }) {
  const [value, set] = useParam(name);
  return <Search {...rest} value={value} onChange={set} />;
}

interface ChoiceProps extends Pick<ComponentProps<typeof Select>, 'label' | 'options' | 'none'> {
  name: string;
  /** Shown while the URL names none of the options, in place of the first. */
  usual?: string;
}

/** Read it with `useChoice` or `useParam`. */
export function ChoiceFilter({ name, usual = '', ...select }: ChoiceProps) {
  const [given, set] = useParam(name);
  const isOption = select.options.some((option) => given === (typeof option === 'string' ? option : option.value));
  return <Select {...select} value={isOption ? given : usual} onChange={({ target }) => set(target.value)} />;
}

export function usePeriod() {
  const given = useFilters();
  return { since: instantOf(given('since')), until: instantOf(given('until')) };
}

export function PeriodFilter() {
  const [since, setSince] = useParam('since');
  const [until, setUntil] = useParam('until');
  return (
    <div className="filters">
      <Input label="From" type="datetime-local" value={since} onChange={({ target }) => setSince(target.value)} />
      <Input label="Until" type="datetime-local" value={until} onChange={({ target }) => setUntil(target.value)} />
    </div>
  );
}

/** An empty list, which says so if the filters are the cause. */
export function NoneFound(props: Parameters<typeof Empty>[0]) {
  if (!useFiltered()) return <Empty {...props} />;
  return (
    <Empty icon={SearchX} title="Nothing matches">
      Change or clear the filters.
    </Empty>
  );
}
