import { useLocation, useSearchParams } from 'wouter';

/** One parameter of the URL; the empty string stands for none. Changing a filter leads back to the first page. */
export function useParam(name: string, { resetsPage = true } = {}): [string, (value: string) => void] {
  const [params] = useSearchParams();
  const [, navigate] = useLocation();
  function set(value: string): void {
    const next = new URLSearchParams(location.search);
    if (resetsPage) for (const key of [...next.keys()]) if (key.startsWith('after')) next.delete(key);
    if (value) next.set(name, value);
    else next.delete(name);
    // The router's own copy of the path is half decoded, which would change an ID with a % in it.
    navigate(`~${location.pathname}${next.size > 0 ? `?${next}` : ''}`);
  }
  return [params.get(name) ?? '', set];
}

/** A parameter that holds one of these values, or undefined. */
export function useChoice<Value extends string>(name: string, values: readonly Value[]): Value | undefined {
  const [given] = useParam(name);
  return values.find((value) => value === given);
}

/** A list's `after`. A second list on one screen needs a name of its own, which begins with "after". */
export const useAfter = (name = 'after') => useParam(name)[0] || null;

/** Undefined for what a URL may hold that is no version's number. */
export const versionIn = (text: string) => (/^[1-9]\d{0,8}$/.test(text) ? Number(text) : undefined);
