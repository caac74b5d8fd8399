import { formatDuration, formatInstant, formatNumber, formatPercent } from './format';
import { Notice } from './states';
import { none } from './status';

type Figure = number | null | undefined;

export const count = (value: Figure) => (value == null ? none : formatNumber(value));
export const duration = (ms: Figure) => (ms == null ? none : formatDuration(ms));
export const failures = (value: Figure) => (value ? <span className="failing">{count(value)}</span> : count(value));
export const rate = (share: Figure) =>
  share == null ? none : <span className={share > 0 ? 'failing' : undefined}>{formatPercent(share)}</span>;

export function CoverageNotice({ of }: { of: ({ since: string; complete: boolean } | undefined)[] }) {
  const cut = of.find((coverage) => coverage?.complete === false);
  if (!cut) return null;
  return (
    <Notice>
      There were too many runs to count them all. Some figures go back only to {formatInstant(cut.since)}.
    </Notice>
  );
}
